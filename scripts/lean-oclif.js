// An esbuild plugin that keeps oclif from doing at each start what few commands need. It saves about 15 ms.
import { readFileSync } from "node:fs";

const ON_FIRST_USE =
  "node:readline node:child_process node:perf_hooks ejs lilconfig minimatch tinyglobby wrap-ansi string-width widest-line cli-spinners clean-stack";

const REQUIRE = new RegExp(
  String.raw`^const (\w+) = (.*require\("(?:${ON_FIRST_USE.replaceAll(" ", "|")})"\)\)?);$`,
  "gm",
);

export const leanOclif = {
  name: "lean-oclif",
  setup({ onLoad }) {
    onLoad({ filter: /@oclif[\\/]core[\\/]lib[\\/].*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8")
        .replace(REQUIRE, "let $1_loaded; const $1 = new Proxy({}, { get: (_, key) => ($1_loaded ??= $2)[key] });")
        // Our range of Node versions lies within oclif's.
        .replace(/^checkNodeVersion\(\);$/m, "")
        .replace("(await import('wsl-utils')).isWsl", "(await import('is-wsl')).default"),
    }));
  },
};
