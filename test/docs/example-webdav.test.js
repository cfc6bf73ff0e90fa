import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { storageConformanceTests } from "jobwright/testing";
import { createProject, ROOT } from "../support/project.js";
import { startWebDav } from "../support/webdav.js";

describe("the WebDAV example passes the conformance suite:", () => {
  let WebDavBackend;
  before(async () => {
    const outfile = createProject().path("backend.js");
    const banner = {
      js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);",
    };
    buildSync({
      entryPoints: [join(ROOT, "examples/plugin-webdav/src/backend.ts")],
      bundle: true,
      format: "esm",
      platform: "node",
      external: ["jobwright"],
      tsconfigRaw: {},
      banner,
      outfile,
    });
    ({ WebDavBackend } = await import(pathToFileURL(outfile)));
  });
  const createFixture = async () => {
    const server = await startWebDav();
    return {
      open: (folder) => new WebDavBackend(`dav://${server.host}/${folder}`),
      sabotage: () => Object.assign(server, { isDown: true }),
    };
  };
  for (const { name, run } of storageConformanceTests(createFixture)) it(name, run);
});
