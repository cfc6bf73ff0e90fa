// A fixture folder as a service, and the ways to run it: as a job on a laptop or in its image, and under an oracle.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startCloud } from "./cloud.js";
import { entrypointOf, unpackLayout } from "./image.js";
import { BIN, expectSuccess, projectAt, ROOT, scratchFolder, start } from "./project.js";
import { installed, NODES, nodeBinary } from "./toolbox.js";

export const FIXTURES = join(ROOT, "test/fixtures");

/** Calls `make` on first use only, so that a test which is run alone pays for no more than it needs. */
export function lazily(make) {
  let made;
  return () => {
    made ??= make();
    return made;
  };
}

const sharedCloud = lazily(startCloud);

/** Copies a folder of fixtures. Git ignores node_modules, so a fixture calls that folder `installed`. */
export function copyFixture(name, target) {
  mkdirSync(target, { recursive: true });
  for (const entry of readdirSync(join(FIXTURES, name), { withFileTypes: true })) {
    const from = join(name, entry.name);
    const to = join(target, entry.name === "installed" ? "node_modules" : entry.name);
    if (entry.isDirectory()) copyFixture(from, to);
    else cpSync(join(FIXTURES, from), to);
  }
}

/** Gives a folder a config whose image builds on loopback. `top` is source text for the config's first line. */
export async function configured(dir, top = "") {
  const { env, baseImage } = await sharedCloud();
  const settings = { cloud: { baseImage }, environments: { stag: { project: "acme" } } };
  const source = `${top}\nexport default ${JSON.stringify(settings)};`;
  return projectAt(dir, { env }).write({ "job-runner.config.ts": source });
}

export function initRepository(project) {
  project.write({ ".gitignore": "node_modules/\ndist/\n" });
  execFileSync("git", ["init", "-q"], { cwd: project.dir });
}

/** A git repository of fixtures, each laid over the one before, with a set from the toolbox as its node_modules. */
export async function fixtureService(fixtures, { packages, top }) {
  const service = await configured(scratchFolder(), top);
  // Hard links cost little, and unlike symbolic ones leave the packages inside the project.
  execFileSync("cp", ["-al", await installed(packages), service.path("node_modules")]);
  for (const name of fixtures) copyFixture(name, service.dir);
  service.link("node_modules/jobwright", ROOT);
  if (!service.has("node_modules/zod")) service.link("node_modules/zod", join(ROOT, "node_modules/zod"));
  initRepository(service);
  return service;
}

/** Runs a job on a major version of Node. `flags` are Node's, and `args` follow the job's name. */
export async function runLocally(service, job, { node, flags = [], args = [], env }) {
  const words = [...flags, BIN, "local", "run", "stag", job, ...args];
  return start(await nodeBinary(node), words, { cwd: service.dir, env: { ...service.env, ...env } }).done;
}

async function buildImage(service) {
  const out = join(scratchFolder(), "layout");
  expectSuccess(await service.job(["cloud", "build", "stag", "--out", out]));
  return unpackLayout(out);
}

const images = new Map();

/** Runs a job from the service's unpacked image, which is built once. */
async function runInImage(service, job, { node, env }) {
  if (!images.has(service)) images.set(service, buildImage(service));
  const JOBWRIGHT_PAYLOAD = btoa(JSON.stringify({ version: 1, env: "stag", job, input: {} }));
  const [, args, options] = entrypointOf(await images.get(service), { JOBWRIGHT_PAYLOAD, ...env });
  // The flag's name depends on the Node that runs the image, which is not the one that runs the tests.
  const permission = node === 20 ? "--experimental-permission" : "--permission";
  const words = args.map((word) => word.replace(/^--(experimental-)?permission$/, permission));
  const cleared = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  return start(await nodeBinary(node), words, { cwd: options.cwd, env: { ...cleared, ...options.env } }).done;
}

const place = (name, runner, node) => ({ name, node, run: (service, job, env) => runner(service, job, { node, env }) });

/** Where a job must give the same result. Node 20 and 24 stand for the two kinds of module hooks in the image. */
export const PLACES = [
  ...NODES.map((node) => place(`locally on Node ${node}`, runLocally, node)),
  ...[20, 24].map((node) => place(`in the image on Node ${node}`, runInImage, node)),
];

const CALL_MAIN = join(FIXTURES, "call-main.mjs");

/** Each oracle gives the arguments with which Node runs a folder's `src/main`, after any build that it needs. */
const ORACLES = {
  node: async () => [CALL_MAIN, "src/main.js"],
  async tsx() {
    const loader = pathToFileURL(await installed("tools", "tsx/dist/loader.mjs"));
    return ["--import", loader.href, CALL_MAIN, "src/main.ts"];
  },
  async tsc(cwd) {
    // The output is the same without the check, which would need the types of Node and of every library.
    const args = [await installed("typescript", "typescript/bin/tsc"), "--noCheck", "--rootDir", "src"];
    const isBuilt = existsSync(join(cwd, "dist"));
    if (!isBuilt) expectSuccess(await start(await nodeBinary(24), [...args, "--outDir", "dist"], { cwd }).done);
    return [CALL_MAIN, "dist/main.js"];
  },
};

/** What a folder's `main` prints without jobwright. tsc writes `dist` there, so give it a copy that no job runs in. */
export async function askOracle(oracle, cwd, { node = 24, env } = {}) {
  const args = await ORACLES[oracle](cwd);
  const { stdout } = expectSuccess(await start(await nodeBinary(node), args, { cwd, env }).done);
  if (stdout === "") throw new Error(`The oracle printed nothing in ${cwd}, so there is nothing to compare.`);
  return stdout;
}
