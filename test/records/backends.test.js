import { readdirSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect } from "chai";
import { runOnBucket } from "../support/bucket-job.js";
import { createProject, expectRefusal, expectSuccess, handlerSource, jobSource, jsonOf } from "../support/project.js";
import { TOKEN } from "../support/stand-ins/server.js";
import { startStorage } from "../support/stand-ins/storage.js";

/** Rows without an end, from a cursor that says how far it was read when it is closed. */
const CURSOR = `async function* cursor() {
  let count = 0;
  try { for (;;) yield { id: count++, text: crypto.randomUUID().repeat(30) }; } finally { console.log(count); }
}`;

describe("records on disk", () => {
  it("leave the old file whole if the source fails, and let go of an input that is left early", async () => {
    const body = `
      const openFiles = () => readdirSync("/dev/fd").length;
      const leaveEarly = async (path) => { for await (const row of jw.readInputRecords(path)) break; };
      await leaveEarly("a.csv");
      await sleep(50);
      const before = openFiles();
      for (let turn = 0; turn < 5; turn++) await leaveEarly("a.csv");
      for (let turn = 0; turn < 200 && openFiles() > before; turn++) await sleep(10);
      console.log(openFiles() - before);
      await jw.writeOutputRecords("out.jsonl", jw.readInputRecords("a.csv"));`;
    const top = 'import { readdirSync } from "node:fs"; import { setTimeout as sleep } from "node:timers/promises";';
    const project = createProject({
      "jobs/it.ts": handlerSource(body, top),
      "input/a.csv": `a,b\n${`1,${"x".repeat(98)}\n`.repeat(3000)}1,2,3\n${"\n".repeat(3e6)}`,
      "output/out.jsonl": "old",
    });
    const { code, stdout, stderr } = await project.run("it");
    expect([code, Number(stdout) <= 0]).to.deep.equal([1, true]);
    expect(stderr).to.include(`${project.path("input/a.csv")}, line 3002`);
    expect([readdirSync(project.path("output")), project.read("output/out.jsonl")]).to.deep.equal([
      ["out.jsonl"],
      "old",
    ]);
  });

  it("say what to write for a path that the shell completed", async () => {
    const handler = "async handler({ file }) { for await (const row of jw.readInputRecords(file)) console.log(row); }";
    const job = jobSource(`schema: z.object({ file: jw.fileInput() }), ${handler}`);
    const project = createProject({ "jobs/it.ts": job, "input/users.csv": "a\n1" });
    for (const typed of ["input/users.csv", project.path("input/users.csv")]) {
      expectRefusal(await project.run("it", ["--file", typed]), "Write users.csv instead");
    }
  });

  it("take a project plugin's format before the built-in one, and say where a header was found", async () => {
    const project = createProject({
      "job-runner.config.ts": `export default { plugins: ["./own"], localInputFilesPath: "input", environments: { stag: {} } };`,
      "own/package.json": { name: "own", type: "module", oclif: { hooks: { "jobwright:format": "./hook.js" } } },
      "own/hook.js": `export default ({ name }) =>
        name === "json" ? { kind: "values", async *read() { yield [{ line: 1, value: "own" }]; } } : undefined;`,
      "jobs/it.ts": handlerSource(`const rows = [];
        for (const path of ["a.json", "a.csv"]) for await (const row of jw.readInputRecords(path)) rows.push(row);
        console.log(JSON.stringify(rows));`),
      "input/a.json": "[]",
      "input/a.csv": "Title\na,b\n1,2",
    });
    const result = await project.run("it");
    expect(jsonOf(result)).to.deep.equal(["own", { a: "1", b: "2" }]);
    expect(result.stderr).to.include("a.csv: The header is taken from line 2.");
  });
});

describe("records in a bucket", () => {
  let gcs;
  const run = (body) => runOnBucket(body, { ...gcs.env, GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN });
  beforeEach(async () => {
    gcs = await startStorage({ token: TOKEN });
  });
  afterEach(() => gcs.close());

  it("are read and written, with a content type", async () => {
    gcs.put("bucket/in/a.csv.gz", gzipSync("a;b\n1;é\n"));
    const body = `const rows = jw.readInputRecords("a.csv.gz", { schema: z.object({ a: z.number(), b: z.string() }) });
      for (const path of ["a.jsonl.gz", "a.csv"]) await jw.writeOutputRecords(path, rows);`;
    expect(expectSuccess(await run(body)).stderr).to.include("gs://bucket/out/a.csv");
    expect(String(gunzipSync(gcs.objects.get("bucket/out/a.jsonl.gz").bytes))).to.equal('{"a":1,"b":"é"}\n');
    expect(gcs.text("bucket/out/a.csv")).to.equal("a,b\n1,é\n");
    expect(gcs.objects.get("bucket/out/a.csv").contentType).to.equal("text/csv; charset=utf-8");
  });

  it("hold back a cursor for the upload, and close it when that is refused", async () => {
    gcs.inject(/./, { status: 403, times: Number.POSITIVE_INFINITY });
    const { code, stdout } = await run(`${CURSOR}\nawait jw.writeOutputRecords("a.jsonl", cursor());`);
    expect([code, gcs.objects.size]).to.deep.equal([1, 0]);
    // A row has 1 KB.
    expect(Number(stdout)).to.be.within(1, 40_000);
  });
});
