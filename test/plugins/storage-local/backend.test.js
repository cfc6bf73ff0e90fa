import { readdirSync, rmSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { host } from "jobwright/plugin";
import { storageConformanceTests } from "jobwright/testing";
import { createProject, expectRefusal, expectSuccess, handlerSource, scratchFolder } from "../../support/project.js";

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
  for (const { name, run } of storageConformanceTests(fixture, { canLock: true })) it(name, run);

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
