// An esbuild plugin that has oclif load on first use what few commands need. It saves about 30 ms at each start.
// It changes what oclif's imports lead to, and one comparison in its source.
import { readFileSync } from "node:fs";

const ON_FIRST_USE = [
  ...["node:readline", "node:child_process", "node:perf_hooks", "ejs", "lilconfig", "minimatch", "tinyglobby"],
  ...["wrap-ansi", "string-width", "widest-line", "cli-spinners", "clean-stack"],
];

/** Marked as compiled, so that tsc's import helpers pass it on without reading its keys. */
const lazyModule = (name) => `
  const load = () => require(${JSON.stringify(name)});
  const get = (_, key) => key === "__esModule" || (key === "default" && !load().__esModule ? load() : load()[key]);
  module.exports = new Proxy({}, { get });`;

const STAND_INS = {
  ...Object.fromEntries(ON_FIRST_USE.map((name) => [name, lazyModule(name)])),
  // It reads a dozen small files. Each would wait for the thread pool four times.
  "node:fs/promises": `
    const fs = require("node:fs");
    export const readFile = async (...args) => fs.readFileSync(...args);
    export const readdir = async (...args) => fs.readdirSync(...args);
    export const stat = async (...args) => fs.statSync(...args);
    export const access = async (...args) => fs.accessSync(...args);`,
  // oclif asks every time whether it runs under WSL.
  "wsl-utils": `
    export { default as isWsl } from "is-wsl";
    export const powerShellPath = async () => (await import("wsl-utils")).powerShellPath();`,
};

/** The first `localeCompare` of a process takes 10 ms. Help sorts the commands again by itself. */
const SORT_BY_LOCALE = "a.id.localeCompare(b.id)";

function withPlainSort({ path }) {
  const source = readFileSync(path, "utf8");
  if (!source.includes(SORT_BY_LOCALE)) {
    return { errors: [{ text: "oclif no longer sorts with localeCompare. Take that out of lean-oclif.js." }] };
  }
  return { contents: source.replace(SORT_BY_LOCALE, "(a.id < b.id ? -1 : 1)") };
}

export const leanOclif = {
  name: "lean-oclif",
  setup({ onResolve, onLoad, onEnd }) {
    const unused = new Set(Object.keys(STAND_INS));
    onResolve({ filter: /^[\w@]/ }, ({ path, importer, namespace, resolveDir }) => {
      const isFromOclif = namespace === "file" && /@oclif[\\/]core[\\/]lib[\\/]/.test(importer);
      if (!isFromOclif || !Object.hasOwn(STAND_INS, path)) return undefined;
      unused.delete(path);
      return { path, namespace: "on-first-use", pluginData: resolveDir };
    });
    onLoad({ filter: /./, namespace: "on-first-use" }, ({ path, pluginData }) => ({
      contents: STAND_INS[path],
      resolveDir: pluginData,
    }));
    onLoad({ filter: /@oclif[\\/]core[\\/]lib[\\/]config[\\/]plugin\.js$/ }, withPlainSort);
    onEnd(() => ({
      errors: [...unused].map((name) => ({ text: `oclif no longer imports ${name}. Take it out of lean-oclif.js.` })),
    }));
  },
};
