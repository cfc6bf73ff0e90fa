// An esbuild plugin that has oclif load on first use what few commands need. It saves about 15 ms at each start.
// oclif's source is not changed: only what its imports lead to.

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
  // oclif asks every time whether it runs under WSL.
  "wsl-utils": `
    export { default as isWsl } from "is-wsl";
    export const powerShellPath = async () => (await import("wsl-utils")).powerShellPath();`,
};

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
    onEnd(() => ({
      errors: [...unused].map((name) => ({ text: `oclif no longer imports ${name}. Take it out of lean-oclif.js.` })),
    }));
  },
};
