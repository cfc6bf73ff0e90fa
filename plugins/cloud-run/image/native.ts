// Native code is built for one platform. An image needs the Linux x64 build, wherever it is deployed from.
import { execFile } from "node:child_process";
import { closeSync, mkdirSync, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { host, type Remote, UserError } from "jobwright/plugin";
import type { PackageJson } from "../shared/package-json.js";
import { scratchFile } from "./blob.js";
import type { Content } from "./layer.js";
import { npmCommand } from "./npm-command.js";

/** What the base image runs. */
export interface Platform {
  libc: "glibc" | "musl";
  nodeMajor: string | undefined;
}

const DEPLOY_FROM_LINUX = "Deploy from Linux x64, as in CI, or use a version of the package that ships a Linux build.";

export const cannotRun = (name: string | undefined, why: string, hint = DEPLOY_FROM_LINUX) =>
  new UserError(`The package ${name} cannot run on Cloud Run: ${why}.`, { hint });

export function suitsPlatform({ os, cpu, libc }: PackageJson, platform: Platform): boolean {
  const allows = (declared: string[] | undefined, value: string) => {
    const list = [declared ?? []].flat();
    return !list.includes(`!${value}`) && (list.includes(value) || list.every((item) => /^!|^any$/.test(item)));
  };
  return allows(os, "linux") && allows(cpu, "x64") && allows(libc, platform.libc);
}

/** Of the names of a package's builds, such as `@img/sharp-linux-x64`, those that the image needs. */
export function linuxBuildsAmong(names: string[], { libc }: Platform): string[] {
  const builds = names.filter((name) => /linux(musl)?[-_](x64|amd64|x86_64|64)(?![a-z\d])/.test(name));
  const matching = builds.filter((name) => name.includes("musl") === (libc === "musl"));
  return matching.length > 0 ? matching : builds;
}

export function isLinuxBinary(file: string): boolean {
  const header = Buffer.alloc(20);
  const descriptor = openSync(file, "r");
  readSync(descriptor, header);
  closeSync(descriptor);
  return header.toString("latin1", 0, 4) === "\x7fELF" && header.readUInt16LE(18) === 62;
}

/** Why a package's add-ons would not load in the image, if they would not. */
export function addOnProblem(
  name: string | undefined,
  addOns: string[],
  { nodeMajor }: Platform,
): UserError | undefined {
  const linux = addOns.filter(isLinuxBinary);
  // An add-on that node-gyp built locally is loaded ahead of the prebuilt ones, though one of those may suit the image.
  const built = linux.find((file) => /build[\\/]Release[\\/][^\\/]+$/.test(file));
  const [only, ...others] = built ? [built] : linux;
  if (addOns.length > 0 && !only) return cannotRun(name, "its native add-on has no Linux x64 build here");
  const [localMajor] = process.versions.node.split(".");
  if (!only || others.length > 0 || !nodeMajor || nodeMajor === localMajor || readFileSync(only).includes("napi_"))
    return undefined;
  const why = `its native add-on was built for Node ${localMajor}, and the base image has Node ${nodeMajor}`;
  return cannotRun(
    name,
    why,
    `Set cloud.baseImage to node:${localMajor}-slim, or install it again under Node ${nodeMajor}.`,
  );
}

/** Fetches a build that is not installed here, through npm, which knows the project's registry and its login. */
export async function fetchPackage(
  name: string,
  version: string,
  service: string,
  cache: Remote["cache"],
): Promise<Map<string, Content>> {
  const key = `package:${name}@${version}`;
  const cached = cache.read(key);
  const tarball = cached ?? (await download(`${name}@${version}`, service));
  if (!cached) cache.write(key, tarball);
  const entries = (require("tar-stream") as typeof import("tar-stream")).extract();
  Readable.from([gunzipSync(tarball)]).pipe(entries);
  const files = new Map<string, Content>();
  for await (const entry of entries) {
    const { name: path, type, mode = 0 } = entry.header;
    const bytes = await buffer(entry);
    if (type === "file" && !path.split("/").includes(".."))
      files.set(path.replace(/^[^/]+\//, ""), { bytes, isExecutable: (mode & 0o100) > 0 });
  }
  return files;
}

async function download(spec: string, service: string): Promise<Buffer> {
  host().log.info(`Fetching ${spec} for the image.`);
  const folder = scratchFile();
  mkdirSync(folder);
  const [program, ...first] = npmCommand();
  await promisify(execFile)(program, [...first, "pack", "--ignore-scripts", "--pack-destination", folder, "--", spec], {
    cwd: service,
  });
  return readFileSync(join(folder, String(readdirSync(folder)[0])));
}
