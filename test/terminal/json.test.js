import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { fixture } from "../support/fixtures.js";
import { createProject, expectRefusal, expectSuccess, handlerSource, jsonOf } from "../support/project.js";

const errorOf = ({ code, stdout }) => [code, JSON.parse(stdout).error];

describe("--json", () => {
  const project = createProject(fixture("json-output"));

  it("keeps every other print out of stdout, also when that is a file", async () => {
    const { stderr } = expectSuccess(await project.shell("job local run stag noisy --json > out.json"));
    expect(JSON.parse(project.read("out.json"))).to.deep.equal({
      at: "1970-01-01T00:00:00.000Z",
      big: "18446744073709551616",
      set: [1],
      odd: "NaN",
      text: "\u009b\u001b",
    });
    expect(project.read("out.json")).to.match(/^[ -~\n]+$/);
    expect(stderr).to.equal("top\nfd\nsync\nchild\n");
  });

  it("fails a result that does not match the output schema, and names the field", async () => {
    expectRefusal(await project.run("wrong"), "rows.0.id: Expected number, received string");
    expect(errorOf(await project.run("wrong", ["--json"]))[1].issues[0].path).to.deep.equal(["rows", 0, "id"]);
  });

  it("prints a document however the run ends", async () => {
    expect(jsonOf(await project.run("exits", ["--code", "0", "--json"]))).to.equal(null);
    expect(errorOf(await project.run("exits", ["--code", "3", "--json"]))).to.deep.equal([
      3,
      { message: "The process ended with the exit code 3." },
    ]);
    for (const [words, text] of [
      ["stag loop --json", "The job ran, but its result"],
      ["nowhere loop --json", "Unknown environment"],
      ["--json stag nothing", "Unknown job"],
      ["stag exits --json nonsense", "not valid JSON"],
      ["stag exits --code 1 --json --tasks 2", "2 of 2 tasks failed"],
    ]) {
      const [code, { message }] = errorOf(await project.job(["local", "run", ...words.split(" ")]));
      expect([code, message]).to.satisfy(() => code === 1 && message.includes(text), message);
    }
  });

  it("belongs to a job that declares it, except before the job's name", async () => {
    expect(jsonOf(await project.run("own", ["--json"]))).to.deep.equal({ json: true });
    const result = await project.job(["local", "run", "stag", "--json", '{"json":false}', "own"]);
    expect([jsonOf(result), result.stderr]).to.deep.equal([null, '{"json":false}\n']);
  });

  it("brings a large result back from the cloud, and logs none unless it is asked for", async () => {
    const cloud = await startWarmCloud();
    const remote = cloud.project({
      "jobs/big.ts": handlerSource(`process.stderr.write("no newline"); return "é".repeat(300_000);`),
    });
    expectSuccess(await remote.cloud("run", "big"));
    expect(JSON.stringify(cloud.logging.entries).length).to.be.below(5000);
    expect(jsonOf(await remote.cloud("run", "big", "--json"))).to.equal("é".repeat(300_000));
    expect(jsonOf(await remote.cloud("run", "big", "--json", "--async")).execution).to.match(/^service-stag-big-/);
  });
});
