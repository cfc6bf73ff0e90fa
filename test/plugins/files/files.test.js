import { readFileSync } from "node:fs";
import { expect } from "chai";
import { createProject, expectRefusal, expectSuccess, handlerSource, jsonOf } from "../../support/project.js";

const projectWith = (body, files) => createProject({ "jobs/it.ts": handlerSource(body), ...files });

describe("files in a job", () => {
  it("writes each kind, and reports the path on stderr", async () => {
    const project = projectWith(`const files = jw.getFileWriter();
      console.log(JSON.stringify([await files.writeJson("a/b", { n: 1 }), await files.writeText("c.csv", "é\\r\\n"),
        await files.writeBuffer("d", new Uint8Array([1, 255, 2]).subarray(1))]));`);
    const result = await project.run("it");
    const paths = ["a/b.json", "c.csv", "d"].map((name) => project.path(`output/${name}`));
    expect(jsonOf(result)).to.deep.equal(paths);
    expect(result.stderr).to.equal(paths.map((path) => `Wrote ${path}\n`).join(""));
    expect(paths.map((path) => readFileSync(path))).to.deep.equal(
      ['{\n  "n": 1\n}\n', "é\r\n", [255, 2]].map((data) => Buffer.from(data)),
    );
  });

  it("reads and lists", async () => {
    const project = projectWith(
      `console.log(JSON.stringify([await jw.readInputJson("z.json"), await jw.readInputText("a/b"), [...await jw.readInputBuffer("a/b")], await jw.listInputFiles()]));`,
      { "input/z.json": "[1]", "input/a/b": "é" },
    );
    expect(jsonOf(await project.run("it"))).to.deep.equal([[1], "é", [195, 169], ["a/b", "z.json"]]);
  });

  it("names a missing file, a path that escapes and a missing destination", async () => {
    expectRefusal(
      await projectWith("await jw.readInputText('gone.csv');").run("it"),
      "Input file not found",
      "input/gone.csv",
    );
    expectRefusal(await projectWith("await jw.getFileWriter().writeText('../x', '');").run("it"), '"../x"');
    const bare = projectWith("await jw.readInputText('x');", {
      "job-runner.config.ts": "export default { environments: { stag: {} } };",
      "in/x": "",
    });
    expectRefusal(await bare.run("it"), "No input files destination configured.\nSet `localInputFilesPath`");
    expectSuccess(await bare.run("it", [], { env: { JOB_INPUT_FILES_PATH: "in" } }));
  });

  it("finishes a write that was not awaited, or fails the run", async () => {
    const project = projectWith(
      "jw.getFileWriter().writeText('a/b', 'x').then(() => jw.getFileWriter().writeText('c', 'y'));",
    );
    expectSuccess(await project.run("it"));
    expect(project.read("output/c")).to.equal("y");
    expectRefusal(
      await projectWith("jw.getFileWriter().writeText('a/b', 'x');", { "output/a": "a file" }).run("it"),
      "Cannot write",
    );
  });

  it("decodes text as people save it, and never garbles it", async () => {
    const text = "Zoë “pays” €5";
    const project = projectWith(
      `const read = (name, options) => jw.readInputText(name, options).catch((error) => error.message);
      console.log(JSON.stringify([await read("bom"), await read("le"), await read("be"), await read("ansi", { encoding: "windows-1252" }),
        await read("ansi"), await read("unmarked"), await jw.readInputJson("bad.json").catch((error) => String(error))]));`,
      {
        "input/bom": `\uFEFF${text}`,
        "input/le": Buffer.from(`\uFEFF${text}`, "utf16le"),
        "input/be": Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
        "input/ansi": Buffer.from("Zo\xeb \x93pays\x94 \x805", "latin1"),
        "input/unmarked": Buffer.from("plain", "utf16le"),
        "input/bad.json": '{\n  "a": nope\n}',
      },
    );
    const results = jsonOf(await project.run("it"));
    expect(results.slice(0, 4)).to.deep.equal([text, text, text, text]);
    expect(results[4]).to.include("input/ansi is not valid UTF-8").and.include("{ encoding:");
    expect(results[5]).to.include("looks like UTF-16");
    expect(results[6]).to.match(/^SyntaxError: .*bad.json .* \(line 2, column 9\)/);
  });
});
