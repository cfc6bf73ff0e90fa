import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { storageConformanceTests } from "jobwright/testing";
import { ROOT, scratchFolder } from "../support/project.js";

describe("testJob's backend in memory passes the conformance suite:", () => {
  let MemoryBackend;
  before(async () => {
    // No entry exports it.
    const outfile = join(scratchFolder(), "backend.mjs");
    buildSync({ entryPoints: [join(ROOT, "src/testing/memory-backend.ts")], format: "esm", outfile });
    ({ MemoryBackend } = await import(pathToFileURL(outfile)));
  });
  const fail = () => {
    throw new Error("The map is broken.");
  };
  const createFixture = () => {
    const files = new Map();
    return {
      open: (folder) => new MemoryBackend("test", files, `${folder}/`),
      sabotage: () => Object.assign(files, { get: fail, set: fail, keys: fail }),
    };
  };
  for (const { name, run } of storageConformanceTests(createFixture, { canLock: true })) it(name, run);
});
