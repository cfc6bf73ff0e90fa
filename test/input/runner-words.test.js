import { expect } from "chai";
import { createProject, ECHO, expectRefusal, jobSource, jsonOf } from "../support/project.js";

describe("the runner's flags among a job's words", () => {
  const schema = `{ ids: z.array(z.string()), db: z.object({ host: z.string(), port: z.number() }).optional() }`;
  let project;
  before(() => {
    project = createProject({ "jobs/it.ts": jobSource(`schema: ${schema}, handler: ${ECHO}`) }, { zod: "zod3" });
  });

  it("merge every --args in order, on both sides of the job's name", async () => {
    const head = ["local", "run", "--args", '{"ids":["a"],"db":{"host":"h","port":1}}', "--yes", "false", "stag", "it"];
    const rest = ["-a", '{"db":{"port":2}}', "--args", "-"];
    const result = await project.job([...head, ...rest], { input: '{"ids":["b"]}' });
    expect(jsonOf(result)).to.deep.equal({ ids: ["b"], db: { host: "h", port: 2 } });
  });

  it("are held to the same rules as the job's", async () => {
    const words = ["--ids", "a\r", "–tasks", "--yes", "no", "--no-build=0", "-a", "-", "-a", "-"];
    expectRefusal(
      await project.run("it", words, { input: "{}" }),
      "Warning: --ids: 'a\\x0d' ends with a carriage return",
      "'–tasks' looks like the flag --tasks",
      "If 'no' is the value of --yes, write --yes=false",
      "Expected true or false, received '0'",
      "'-' is given twice",
    );
  });
});
