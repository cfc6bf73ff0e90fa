// Which files are ours to compile, and which Node takes as they are.
import { readFileSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { type FileStamps, MISSING, stampContent } from "../../cache/stamps.js";
import { messageOf } from "../../core/errors.js";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { LoadError } from "./errors.js";

export type Format = "module" | "commonjs";

const NODE_MODULES = `${sep}node_modules${sep}`;
const OWN_BUILD = join(PACKAGE_ROOT, "dist") + sep;

/** JSX counts too: Node cannot run it either. */
export const isTypeScript = (file: string) => /\.([cm]?ts|[jt]sx)$/.test(file);
export const isDeclaration = (file: string) => /\.d\.([cm]|\w+\.)?ts$/.test(file);
export const isJavaScript = (file: string) => /\.[cm]?js$/.test(file);
export const isInstalled = (path: string) => path.includes(NODE_MODULES);

/** Only such a file takes a package's place through `baseUrl`. A newrelic.js beside the tsconfig does not. */
export const isOwnTypeScript = (file: string) => isTypeScript(file) && !isInstalled(file);

/** Installed packages whose JavaScript is treated as the project's own. */
export const adoptedRoots = new Set<string>();

function isProjectScript(file: string): boolean {
  if (!isJavaScript(file) || file.startsWith(OWN_BUILD)) return false;
  if (!isInstalled(file)) return true;
  for (const root of adoptedRoots) {
    if (file.startsWith(root + sep) && !file.includes(NODE_MODULES, root.length)) return true;
  }
  return false;
}

let isTypeScriptOurs = true;

/** For a process in which another tool, such as tsx, compiles TypeScript already. */
export function leaveTypeScript(): void {
  isTypeScriptOurs = false;
}

/** All TypeScript, and the JavaScript of the project and its plugins. */
export const isSource = (file: string) => (isTypeScript(file) ? isTypeScriptOurs : isProjectScript(file));

/** The nearest package.json at or above a folder. As in Node, the search stays inside a node_modules. */
export function packageFor(folder: string, stamps: FileStamps = {}): { name?: string; type?: string } {
  if (basename(folder) === "node_modules") return {};
  const path = join(folder, "package.json");
  const stamp = stampContent(stamps, path);
  if (stamp === MISSING) return dirname(folder) === folder ? {} : packageFor(dirname(folder), stamps);
  try {
    return JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch (cause) {
    throw new LoadError(`${path} is not valid JSON: ${messageOf(cause)}`);
  }
}

/** The format that a file's extension or its package states, if either does. */
export function declaredFormat(file: string, stamps: FileStamps = {}): Format | undefined {
  if (/\.m[jt]s$/.test(file)) return "module";
  if (/\.c[jt]s$/.test(file)) return "commonjs";
  const { type } = packageFor(dirname(file), stamps);
  return type === "module" || type === "commonjs" ? type : undefined;
}
