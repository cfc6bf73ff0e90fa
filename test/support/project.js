import { spawn } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "chai";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, "");
export const BIN = join(ROOT, "bin/job.cjs");
export const ZODS = { "zod 4": "zod", "zod 3": "zod3" };

export const scratchFolder = () => mkdtempSync(join(process.env.TEST_SCRATCH, "p-"));

/** The same folder each time, emptied. The caches go by path, so what they know of its packages stays true. */
export function reusedFolder(name) {
  const folder = join(process.env.TEST_SCRATCH, name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  return folder;
}

/** Starts a process. `done` gives its exit code and output; `waitFor` resolves once either stream shows the text. */
export function start(command, args, { cwd, env, input } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  child.stdin.on("error", () => {}).end(input);
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      seen[name] += text;
    });
  }
  let ended = false;
  const done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => {
      ended = true;
      resolve({ code: code ?? signal, ...seen });
    });
  });
  const waitFor = (text) =>
    until(() => {
      const found = (seen.stdout + seen.stderr).includes(text);
      if (!found && ended) throw new Error(`Ended without "${text}":\n${seen.stdout}${seen.stderr}`);
      return found;
    });
  return { child, done, waitFor };
}

export async function until(check, describe = () => String(check)) {
  for (const deadline = Date.now() + 40_000; Date.now() < deadline; ) {
    const result = await check();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  throw new Error(`Timed out waiting for ${describe()}`);
}

/** A folder with helpers to edit it and to run the real binary in it. */
export function projectAt(dir, { env = {}, bin = BIN } = {}) {
  const options = (extra = {}) => ({ cwd: dir, ...extra, env: { ...env, ...extra.env } });
  const project = {
    dir,
    env,
    path: (name) => join(dir, name),
    read: (name) => readFileSync(join(dir, name), "utf8"),
    has: (name) => existsSync(join(dir, name)),
    write(files) {
      for (const [name, content] of Object.entries(files)) {
        mkdirSync(dirname(join(dir, name)), { recursive: true });
        const isText = typeof content === "string" || Buffer.isBuffer(content);
        writeFileSync(join(dir, name), isText ? content : JSON.stringify(content));
      }
      return project;
    },
    link(name, target) {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      symlinkSync(target, join(dir, name));
      return project;
    },
    start: (args, extra) => start(process.execPath, [bin, ...args], options(extra)),
    job: (args, extra) => project.start(args, extra).done,
    run: (name, args = [], extra) => project.job(["local", "run", "stag", name, ...args], extra),
    node: (args, extra) => start(process.execPath, args, options(extra)).done,
    shell: (line, extra) =>
      start("bash", ["-c", `set -o pipefail; job() { "${process.execPath}" "${bin}" "$@"; }\n${line}`], options(extra))
        .done,
  };
  return project;
}

export const config = (settings = "", stag = "") =>
  `export default { localInputFilesPath: "input", localOutputFilesPath: "output", environments: { stag: { ${stag} } }, ${settings} };`;

/** A job's source from the body of its options, with the package as `jw` and zod as `z`. */
export const jobSource = (options, top = "") =>
  `import * as jw from "jobwright"; import { z } from "zod"; ${top}\nexport default jw.defineJob({ ${options} });`;

export const handlerSource = (body, top) => jobSource(`async handler(args, context) { ${body} }`, top);

/** Prints its arguments as JSON, with the types that JSON lacks spelt out. */
export const ECHO = `(args) => console.log(JSON.stringify(args, function (key, value) {
  if (this[key] instanceof Date) return "date:" + value;
  return typeof value === "bigint" ? "bigint:" + value : value instanceof Set ? { set: [...value] } : value;
}))`;

export function createProject(files = {}, { zod = "zod", env, dir = scratchFolder() } = {}) {
  return projectAt(dir, { env })
    .write({ "package.json": { name: "service", type: "module" }, "job-runner.config.ts": config(), ...files })
    .link("node_modules/jobwright", ROOT)
    .link("node_modules/zod", join(ROOT, "node_modules", zod));
}

export function exampleService(options) {
  const project = createProject({}, options);
  cpSync(join(ROOT, "examples/service"), project.dir, {
    recursive: true,
    filter: (path) => !/service\/(output|node_modules|\.jobwright)$/.test(path),
  });
  return project;
}

export function expectSuccess(result) {
  expect(result.code, result.stdout + result.stderr).to.equal(0);
  return result;
}

export const jsonOf = (result) => JSON.parse(expectSuccess(result).stdout);

/** A user's mistake: exit code 1, the cause on stderr, no stack trace, nothing on stdout. */
export function expectRefusal(result, ...texts) {
  expect(result.code, result.stdout + result.stderr).to.equal(1);
  for (const text of texts) expect(result.stderr).to.include(text);
  expect(result.stderr).not.to.match(/^\s+at .*:\d+/m);
  expect(result.stdout).to.equal("");
  return result;
}
