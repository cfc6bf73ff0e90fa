// Finds the files that the project's own code reads or loads by a computed path.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { filesUnder, isInside } from "./file-tree.js";

export const SOURCE_FILE = /\.([cm]?[jt]s|[jt]sx)$/;

const OWN_PLACE = /__dirname|__filename|import\.meta\.(url|dirname|filename)/;
const WORKING_PLACE = /process\.cwd\(|\b(readFile|readFileSync|createReadStream)\s*\(/;
const COMPUTED_IMPORT = /\b(?:import|require)\(\s*(?:`(\.[^`$]*)\$\{|["'](\.[^"']*)["']\s*\+)/g;

const isPlainFolder = (path: string) => !/^(\.|node_modules$)/.test(basename(path));

/** The checkout that a folder is in. Nothing outside it is taken for an asset. */
function checkoutOf(start: string): string {
  let outermost = start;
  for (let folder = start; dirname(folder) !== folder; folder = dirname(folder)) {
    if (existsSync(join(folder, ".git")) || existsSync(join(folder, "pnpm-workspace.yaml"))) return folder;
    if (existsSync(join(folder, "package.json"))) outermost = folder;
  }
  return outermost;
}

export async function assetsOf(file: string, source: string, service: string): Promise<string[]> {
  const folder = dirname(file);
  const assets = [...source.matchAll(COMPUTED_IMPORT)].flatMap(([, template, joined]) => {
    const start = resolve(folder, `${template ?? joined}x`).slice(0, -1);
    const within = existsSync(dirname(`${start}x`)) ? filesUnder(dirname(`${start}x`), isPlainFolder) : [];
    return within.filter((path) => path.startsWith(start) && (SOURCE_FILE.test(path) || path.endsWith(".json")));
  });
  if (OWN_PLACE.test(source)) assets.push(...neighboursOf(folder, source));
  if (OWN_PLACE.test(source) || WORKING_PLACE.test(source)) assets.push(...(await traced(file, source, service)));
  const checkout = checkoutOf(folder);
  return assets
    .filter((path) => isInside(checkout, path) && statSync(path, { throwIfNoEntry: false })?.isFile())
    .sort();
}

/** A helper such as `(name) => read(join(__dirname, name))` hides its files from any analysis. */
function neighboursOf(folder: string, source: string): string[] {
  const named = [...source.matchAll(/["'`]([\w./-]+\.\w+)["'`]/g)].map(([, name = ""]) => join(folder, name));
  // A package's top folder holds all sorts of things, so there only a named file counts.
  const beside = existsSync(join(folder, "package.json"))
    ? []
    : readdirSync(folder).filter((name) => !name.startsWith("."));
  return [...named, ...beside.map((name) => join(folder, name))].filter((path) => !SOURCE_FILE.test(path));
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
