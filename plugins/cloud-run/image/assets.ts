// Finds the files that the project's own code reads, or loads by a computed path.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { filesUnder, isInside, isInstalled } from "./file-tree.js";

export const SOURCE_FILE = /\.([cm]?[jt]s|[jt]sx)$/;

const OWN_PLACE = /__dirname|__filename|import\.meta\.(url|dirname|filename)/;
const COMPUTED_IMPORT = /\b(?:import|require)\(\s*(?:`(\.[^`$]*)\$\{|["'](\.[^"']*)["']\s*\+)/g;

/** Strings that may be a path, or the parts of one: `"sql/a.sql"`, or `"sql", "a.sql"`. */
const PATH_PARTS = /(?<!\b(?:from|import|require)\s*\(?\s*)["'`][\w./-]+["'`](?:\s*,\s*["'`][\w./-]+["'`])*/g;

const isPlainFolder = (path: string) => !/^(\.|node_modules$)/.test(basename(path));

function kindOf(path: string): "file" | "folder" | undefined {
  return existsSync(path) ? (statSync(path).isDirectory() ? "folder" : "file") : undefined;
}

/** The checkout that a folder is in. Nothing outside it is taken for an asset. */
function checkoutOf(start: string): string {
  let outermost = start;
  for (let folder = start; dirname(folder) !== folder; folder = dirname(folder)) {
    if (existsSync(join(folder, ".git")) || existsSync(join(folder, "pnpm-workspace.yaml"))) return folder;
    if (existsSync(join(folder, "package.json"))) outermost = folder;
  }
  return outermost;
}

/** `bases` are the folders that a relative path may start from. */
export async function assetsOf(file: string, source: string, { service, bases }: { service: string; bases: string[] }) {
  const folder = dirname(file);
  const found = [...source.matchAll(COMPUTED_IMPORT)].flatMap(([, template, joined]) => {
    const start = resolve(folder, `${template ?? joined}x`).slice(0, -1);
    const within = existsSync(dirname(`${start}x`)) ? filesUnder(dirname(`${start}x`), isPlainFolder) : [];
    return within.filter((path) => path.startsWith(start) && (SOURCE_FILE.test(path) || path.endsWith(".json")));
  });
  const knowsItsPlace = OWN_PLACE.test(source);
  found.push(...namedIn(source, knowsItsPlace ? [folder, ...bases] : bases));
  if (knowsItsPlace) found.push(...neighboursOf(folder));
  if (knowsItsPlace || source.includes("process.cwd(")) found.push(...(await traced(file, source, service)));
  const checkout = checkoutOf(folder);
  const assets = [...new Set(found)]
    .filter((path) => path !== file && isInside(checkout, path) && kindOf(path) === "file")
    .sort();

  // These are guesses, and what is kept out of git is often private. A build's own files are all ignored alike.
  const ignored = ignoredByGit(assets.length > 0 ? [file, ...assets.filter((path) => !isInstalled(path))] : [], folder);
  if (ignored.includes(file)) ignored.length = 0;
  return { assets: assets.filter((path) => !ignored.includes(path)), ignored };
}

function ignoredByGit(paths: string[], cwd: string): string[] {
  if (paths.length === 0) return [];
  const { stdout } = spawnSync("git", ["check-ignore", "-z", "--stdin"], {
    cwd,
    input: paths.join("\0"),
    encoding: "utf8",
  });
  return stdout?.split("\0").filter(Boolean) ?? [];
}

/** The files that strings name, and those in a folder that is named as `"./migrations"` is. */
function namedIn(source: string, bases: string[]): string[] {
  const names = [...source.matchAll(PATH_PARTS)].flatMap(([text]) => {
    const parts = text.match(/[\w./-]+/g) ?? [];
    return [...parts, parts.join("/")].filter((name) => /\w[./]\w|^\.\/\w/.test(name));
  });
  return [...new Set(names)].flatMap((name) =>
    bases
      .map((base) => join(base, name))
      .flatMap((path) => (name.startsWith("./") && kindOf(path) === "folder" ? filesUnder(path, isPlainFolder) : path)),
  );
}

/** A helper such as `(name) => read(join(__dirname, name))` hides its files from any analysis. */
function neighboursOf(folder: string): string[] {
  // A package's top folder holds all sorts of things.
  const names = existsSync(join(folder, "package.json")) ? [] : readdirSync(folder);
  return names.filter((name) => !name.startsWith(".") && !SOURCE_FILE.test(name)).map((name) => join(folder, name));
}

async function traced(file: string, source: string, service: string): Promise<string[]> {
  const { nodeFileTrace } = require("@vercel/nft") as typeof import("@vercel/nft");
  const { transformSync } = require("esbuild") as typeof import("esbuild");
  let code: string;
  try {
    const define = {
      "import.meta.dirname": "__dirname",
      "import.meta.filename": "__filename",
      "import.meta.url": JSON.stringify(pathToFileURL(file).href),
    };
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
    ({ code } = transformSync(source, {
      loader: file.endsWith("x") ? "tsx" : "ts",
      target: "es2022",
      define,
      tsconfigRaw,
      logLevel: "silent",
    }));
  } catch {
    // The runner has said already that it cannot be compiled.
    return [];
  }
  const base = checkoutOf(dirname(file));
  const { fileList } = await nodeFileTrace([file], {
    base,
    processCwd: service,
    mixedModules: true,
    readFile: async (path) =>
      path === file ? code : path.endsWith("package.json") && existsSync(path) ? readFileSync(path) : "",
    // Imports are the runner's to resolve.
    resolve: async () => [],
  });
  return [...fileList].map((path) => join(base, path));
}
