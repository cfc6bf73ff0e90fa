import { join } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import { getFileWriter, readInputText } from "jobwright";
import { createProject, handlerSource, jsonOf, ROOT } from "../../support/project.js";
import { expectFailure, inJob } from "../../support/records.js";
import { TOKEN } from "../../support/stand-ins/server.js";
import { startStorage } from "../../support/stand-ins/storage.js";
import { startWebDav } from "../../support/webdav.js";

const NAMES = ["a b", "a%20b", "100%", "x#1?y", "größe/日本", "./c:x"];

/** Writes each name with each writer. Given their locations, it reads them instead. */
const ROUND_TRIP = `const files = jw.getFileWriter();
  const results = [];
  if (process.env.LOCATIONS) {
    for (const [records, text, json, buffer, stream] of JSON.parse(process.env.LOCATIONS)) {
      for await (const { name } of jw.readInputRecords(records)) results.push(name);
      results.push(await jw.readInputText(text), await jw.readInputJson(json));
      results.push(String(await jw.readInputBuffer(buffer)), (await jw.readInputStream(stream).toArray()).join(""));
    }
  } else {
    for (const name of ${JSON.stringify(NAMES)}) {
      results.push([
        await jw.writeOutputRecords(name + ".csv.gz", [{ name }]),
        await files.writeText(name + ".txt", name),
        await files.writeJson(name, name),
        await files.writeBuffer(name + ".bin", Buffer.from(name)),
        await files.writeStream(name + ".dat", [name]),
      ]);
    }
  }
  console.log(JSON.stringify(results));`;

/** A project without destinations. `hook` is the source of a storage plugin. */
const projectWith = (body, hook = "export default () => undefined;") =>
  createProject({
    "job-runner.config.ts": `export default { plugins: ["./own"], environments: { stag: {} } };`,
    "own/package.json": { name: "own", type: "module", oclif: { hooks: { "jobwright:storage": "./hook.js" } } },
    "own/hook.js": hook,
    "jobs/it.ts": handlerSource(body),
  });

/** A backend on the local disk, whose `locate` is the given expression. */
const hookLocating = (expression) => `import { existsSync, readFileSync, writeFileSync } from "node:fs";
  const fileOf = (path) => "stored-" + encodeURIComponent(path);
  export default ({ scheme }) => scheme !== "own" ? undefined : {
    locate: (path) => ${expression},
    read: async (path) => existsSync(fileOf(path)) ? { content: [readFileSync(fileOf(path))] } : undefined,
    async write(path, content) {
      const chunks = [];
      for await (const chunk of content instanceof Uint8Array ? [content] : content) chunks.push(Buffer.from(chunk));
      writeFileSync(fileOf(path), Buffer.concat(chunks));
    },
    list: async () => [],
  };`;

async function expectRoundTrip(env, hook) {
  const project = projectWith(ROUND_TRIP, hook);
  const locations = jsonOf(await project.run("it", [], { env }));
  const read = jsonOf(await project.run("it", [], { env: { ...env, LOCATIONS: JSON.stringify(locations) } }));
  expect(read).to.deep.equal(NAMES.flatMap((name) => Array(5).fill(name)));
}

describe("a location that a writer returned", () => {
  describe("is read by a later process", () => {
    it("on disk, with no input folder", () => expectRoundTrip({ JOB_OUTPUT_FILES_PATH: "out 100%" }));

    it("on disk, with the output inside the input", () =>
      expectRoundTrip({ JOB_INPUT_FILES_PATH: "data", JOB_OUTPUT_FILES_PATH: "data/out" }));

    it("in a bucket, however its prefix is spelled", async () => {
      const gcs = await startStorage({ token: TOKEN });
      const env = { ...gcs.env, GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN, JOB_OUTPUT_FILES_PATH: "gs://bucket//out//" };
      await expectRoundTrip(env).finally(() => gcs.close());
    });

    it("on WebDAV", async () => {
      const { host } = await startWebDav();
      const { outputFiles } = buildSync({
        entryPoints: [join(ROOT, "examples/plugin-webdav/src/hook.ts")],
        bundle: true,
        format: "esm",
        platform: "node",
        external: ["jobwright"],
        tsconfigRaw: {},
        banner: { js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);" },
        write: false,
      });
      await expectRoundTrip({ JOB_OUTPUT_FILES_PATH: `dav://${host}/out` }, outputFiles[0].text);
    });

    it("on a backend that escapes names and adds to them", () => {
      const hook = hookLocating(`"own://elsewhere/" + encodeURIComponent(path) + "?view"`);
      return expectRoundTrip({ JOB_OUTPUT_FILES_PATH: "own://out" }, hook);
    });
  });

  it("is refused if the backend gives two files that location", async () => {
    const body = `await jw.readInputText(await jw.getFileWriter().writeText("a b", ""));`;
    const project = projectWith(body, hookLocating(`"own://out/" + path.replaceAll(" ", "%20")`));
    const { code, stderr } = await project.run("it", [], { env: { JOB_OUTPUT_FILES_PATH: "own://out" } });
    expect(code).to.equal(1);
    expect(stderr).to.include('may be that of "a%20b" or of "a b"');
  });

  it("names the output file, while a relative path still names the input file", async () => {
    const handler = async () => {
      const location = await getFileWriter().writeText("a.txt", "written");
      return Promise.all([location, "a.txt"].map((path) => readInputText(path)));
    };
    const { result } = await inJob(handler, { "a.txt": "given" });
    expect(result).to.deep.equal(["written", "given"]);
  });

  it("is not looked for in the input once its file is gone", async () => {
    const reading = inJob(() => readInputText("memory://output/a.txt"), { "a.txt": "given" });
    const error = await expectFailure(reading, "File not found: memory://output/a.txt");
    expect(error.code).to.equal("ENOENT");
  });
});

describe("any other location is refused", () => {
  for (const path of [
    "output/../input/a",
    "output/..\\a",
    "output//a",
    "output/",
    "output-old/a",
    "outpux/a",
    "input/a",
  ]) {
    it(`in memory: ${path}`, async () => {
      const reading = inJob(() => readInputText(`memory://${path}`), { a: "given" });
      const error = await expectFailure(reading, "only as a writer returned it");
      expect(error.code).to.equal("INVALID_PATH");
    });
  }

  it("on disk", async () => {
    const project = projectWith(`const out = jw.getOutputFilesPath();
      await jw.getFileWriter().writeText("a", "");
      const paths = [out + "/../own/hook.js", out + "-old/a", out.slice(0, -1) + "x/a", out, "file://" + out + "/a"];
      const codes = paths.map((path) => jw.readInputStream(path).toArray().catch((error) => error.code));
      console.log(JSON.stringify(await Promise.all(codes)));`);
    project.write({ "out-old/a": "other", "oux/a": "other" });
    const codes = jsonOf(await project.run("it", [], { env: { JOB_OUTPUT_FILES_PATH: "out" } }));
    expect(codes).to.deep.equal(Array(5).fill("INVALID_PATH"));
  });
});
