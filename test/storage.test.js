import { randomBytes } from "node:crypto";
import { readdirSync, rmSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { host } from "jobwright/plugin";
import { storageConformanceTests } from "jobwright/testing";
import {
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  scratchFolder,
} from "./support/project.js";
import { TOKEN } from "./support/stand-ins/server.js";
import { startStorage } from "./support/stand-ins/storage.js";

const backendFor = async (scheme, uri) => (await host().runHook("jobwright:storage", { scheme, uri }))[0];
const MANY_WRITES =
  "await Promise.all(Array.from({ length: 5000 }, (_, i) => jw.getFileWriter().writeText(String(i), 'x')));";

describe("the local backend", () => {
  const fixture = () => {
    const root = scratchFolder();
    return {
      open: (folder) => backendFor("file", join(root, folder)),
      // A link to itself fails even for root, whom permissions do not stop.
      sabotage: () => [rmSync(root, { recursive: true }), symlinkSync(root, root)],
    };
  };
  for (const { name, run } of storageConformanceTests(fixture)) it(name, run);

  it("keeps the old file when the disk fills or the process is killed", async () => {
    const project = createProject({
      "output/report": "old",
      "jobs/big.ts": handlerSource("await jw.getFileWriter().writeBuffer('report', Buffer.alloc(3e6));"),
      "jobs/killed.ts": handlerSource(
        "await jw.getFileWriter().writeStream('report', (async function* () { yield Buffer.alloc(1e6); process.kill(process.pid, 'SIGKILL'); })());",
      ),
    });
    expectRefusal(await project.shell("ulimit -f 2000; job local run stag big"), "Cannot write", "EFBIG");
    expect(readdirSync(project.path("output"))).to.deep.equal(["report"]);
    expect((await project.run("killed")).code).to.equal("SIGKILL");
    expect(project.read("output/report")).to.equal("old");
  });

  it("takes 5,000 writes and 2,000 stream copies at once with few file handles", async () => {
    const copies =
      "await Promise.all(Array.from({ length: 2000 }, (_, i) => jw.getFileWriter().writeStream('c' + i, jw.readInputStream('a'))));";
    const project = createProject({ "input/a": "a", "jobs/it.ts": handlerSource(MANY_WRITES + copies) });
    expectSuccess(await project.shell("ulimit -n 256; job local run stag it"));
    expect(readdirSync(project.path("output"))).to.have.length(7000);
  });

  it("feeds more streams at once than it has slots", async () => {
    const body = `const parts = Array.from({ length: 50 }, () => new PassThrough());
      parts.forEach((part, i) => jw.getFileWriter().writeStream(String(i), part));
      for (const part of parts) if (!part.write(Buffer.alloc(1e6))) await once(part, "drain");
      for (const part of parts) part.end();`;
    const project = createProject({
      "jobs/it.ts": handlerSource(body, "import { PassThrough } from 'stream'; import { once } from 'events';"),
    });
    expectSuccess(await project.run("it"));
    expect(project.read("output/49")).to.have.length(1e6);
  });

  it("points to streaming for a file too large to buffer", async () => {
    const project = createProject({ "input/huge": "", "jobs/it.ts": handlerSource("await jw.readInputText('huge');") });
    truncateSync(project.path("input/huge"), 3 * 2 ** 30);
    expectRefusal(await project.run("it"), "too large", 'readInputStream("huge")');
  });
});

describe("the GCS backend", () => {
  let gcs;
  beforeEach(async () => {
    gcs = await startStorage({ pageSize: 4, token: TOKEN });
    Object.assign(process.env, gcs.env, { GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN });
  });
  afterEach(() => {
    gcs.close();
    delete process.env.JOB_ENDPOINT_STORAGE;
    delete process.env.GOOGLE_OAUTH_ACCESS_TOKEN;
  });
  const fixture = () => ({
    open: (folder) => backendFor("gs", `gs://bucket/${folder}`),
    sabotage: () => gcs.inject(/./, { status: 403, times: Number.POSITIVE_INFINITY }),
  });
  for (const { name, run } of storageConformanceTests(fixture)) it(name, run);

  const run = (body, env) =>
    createProject({
      "job-runner.config.ts": "export default { environments: { stag: {} } };",
      "jobs/it.ts": handlerSource(`const files = jw.getFileWriter(); ${body}`),
    }).run("it", [], {
      env: { JOB_INPUT_FILES_PATH: "gs://bucket/in", JOB_OUTPUT_FILES_PATH: "gs://bucket/out/", ...env },
    });
  const COPY = "await files.writeStream('copy', jw.readInputStream('data'));";

  it("sets content types, and gives the URI", async () => {
    const { stdout } = expectSuccess(
      await run(`await files.writeJson("a", 1); await files.writeText("b.csv", ""); await files.writeText("c", "");
      await files.writeBuffer("d.png", Buffer.of()); console.log(await files.writeStream("e.svg", ["<svg/>"]));`),
    );
    expect(stdout).to.equal("gs://bucket/out/e.svg\n");
    const types = [...gcs.objects.values()].map(({ contentType }) => contentType);
    expect(types).to.deep.equal([
      "application/json",
      "text/csv",
      "text/plain",
      "application/octet-stream",
      "image/svg+xml",
    ]);
  });

  it("skips folder placeholders, and inflates a gzip-encoded object", async () => {
    for (const name of ["in/", "in/folder/"]) gcs.put(`bucket/${name}`, "");
    gcs.put("bucket/in/folder/a", gzipSync("text"), { contentEncoding: "gzip" });
    gcs.inject(/^GET/, { status: 503 });
    const result = await run(
      "console.log(JSON.stringify([await jw.listInputFiles(), await jw.readInputText('folder/a')]));",
    );
    expect(jsonOf(result)).to.deep.equal([["folder/a"], "text"]);
  });

  for (const [size, faults] of [
    [
      1000,
      [
        [/^GET/, { status: 429 }],
        [/^GET/, { drop: "request" }],
        [/^GET/, { damage: true }],
        [/^GET/, { cutAt: 10 }],
      ],
    ],
    [
      1000,
      [
        [/^POST/, { status: 503 }],
        [/^POST/, { drop: "reply" }],
        [/^POST/, { damage: true }],
      ],
    ],
    [
      20e6,
      [
        [/^GET/, { cutAt: 3e6 }],
        [/^GET/, { status: 500 }],
        [/^GET/, { cutAt: 5e6, reset: true }],
      ],
    ],
    [
      20e6,
      [
        [/^POST/, { status: 503 }],
        [/^PUT/, { keep: 2 ** 18 }],
        [/^PUT/, { drop: "request" }],
        [/^PUT/, { skip: 2, drop: "reply" }],
        [/^PUT/, { skip: 1, drop: "reply" }],
      ],
    ],
  ]) {
    it(`copies ${size} bytes through ${JSON.stringify(faults.map(([, fault]) => fault))}`, async () => {
      const bytes = randomBytes(size);
      gcs.put("bucket/in/data", bytes);
      for (const [pattern, fault] of faults) gcs.inject(pattern, fault);
      expectSuccess(await run(COPY));
      expect(gcs.objects.get("bucket/out/copy").bytes.equals(bytes)).to.equal(true);
      expect(gcs.faults.filter(({ times }) => times > 0)).to.deep.equal([]);
    });
  }

  for (const pattern of [/^GET/, /^PUT/]) {
    it(`keeps the old object when a large ${pattern.source.slice(1)} is damaged`, async () => {
      gcs.put("bucket/in/data", randomBytes(20e6));
      gcs.put("bucket/out/copy", "old");
      gcs.inject(pattern, { damage: true });
      expectRefusal(await run(COPY), "CRC32C");
      expect(gcs.text("bucket/out/copy")).to.equal("old");
    });
  }

  it("opens few sockets for 5,000 writes", async () => {
    expectSuccess(await run(MANY_WRITES));
    expect(gcs.objects.size).to.equal(5000);
    expect(gcs.mostSockets).to.be.at.most(64);
  });

  it("explains a missing bucket, permission, credential or backend", async () => {
    expectRefusal(await run(COPY, { JOB_INPUT_FILES_PATH: "gs://nowhere" }), "bucket nowhere exists");
    gcs.inject(/^GET/, { status: 403 });
    expect(expectRefusal(await run(COPY), "roles/storage.objectViewer").stderr).not.to.include(TOKEN);
    const signedOut = { GOOGLE_OAUTH_ACCESS_TOKEN: "", JOB_ENDPOINT_STORAGE: `https://${gcs.host}` };
    expectRefusal(await run(COPY, signedOut), "gcloud auth application-default login");
    expectRefusal(await run(COPY, { JOB_OUTPUT_FILES_PATH: "s3://x" }), "s3://", "job plugins install");
  });

  it("works outside the CLI, and with STORAGE_EMULATOR_HOST", async () => {
    const project = createProject({
      "script.js": "import { getFileWriter } from 'jobwright'; await getFileWriter().writeText('a', 'b');",
    });
    const env = { JOB_OUTPUT_FILES_PATH: "gs://bucket", JOB_ENDPOINT_STORAGE: "", STORAGE_EMULATOR_HOST: gcs.host };
    expectSuccess(await project.node(["script.js"], { env }));
    expect(gcs.text("bucket/a")).to.equal("b");
  });
});
