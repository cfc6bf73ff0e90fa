// `export { Shape } from "./shape"` must go if Shape is a type, which one file alone cannot tell.
import { dirname } from "node:path";
import type { EcmaScriptModule } from "oxc-parser";
import { type FileStamps, isUnchanged, mergeStamps } from "../../cache/stamps.js";
import { isJavaScript, isTypeScript } from "../files/kinds.js";
import { tsconfigFor } from "../files/tsconfig.js";
import { locateStatically } from "../resolve/rules.js";
import { lexCommonJs } from "./commonjs-exports.js";
import { readSource } from "./read-source.js";
import { stripTypes } from "./strip-types.js";
import { languageOf, parse } from "./syntax.js";

interface Exports {
  /** Each exported name, with where it comes from unless it is the file's own. */
  named: Map<string, { specifier: string; name: string } | undefined>;
  stars: string[];
}

function exportsIn({ staticExports, staticImports }: EcmaScriptModule): Exports {
  const importedDefaults = staticImports.flatMap(({ entries }) =>
    entries.filter(({ importName }) => String(importName.kind) === "Default").map(({ importName }) => importName.start),
  );
  const found: Exports = { named: new Map(), stars: [] };
  for (const { moduleRequest, importName, exportName, isType } of staticExports.flatMap(({ entries }) => entries)) {
    if (isType) continue;
    const specifier = moduleRequest?.value;
    const name = importedDefaults.includes(importName.start) ? "default" : importName.name;
    if (specifier && String(importName.kind) === "AllButDefault") found.stars.push(specifier);
    else found.named.set(exportName.name ?? "default", specifier && name ? { specifier, name } : undefined);
  }
  return found;
}

const known = new Map<string, Exports & { stamps: FileStamps }>();

function exportsOf(file: string): Exports & { stamps: FileStamps } {
  const remembered = known.get(file);
  if (remembered && isUnchanged(remembered.stamps)) return remembered;
  const stamps: FileStamps = {};
  const { source } = readSource(file, stamps);
  const commonJs = isJavaScript(file) ? lexCommonJs(source) : undefined;
  let found: Exports;
  if (commonJs) {
    const names = ["default", ...commonJs.exports];
    found = { named: new Map(names.map((name) => [name, undefined])), stars: commonJs.reexports };
  } else {
    const stripped = isTypeScript(file) && stripTypes(source, file, tsconfigFor(dirname(file)).options);
    found = exportsIn((stripped ? parse(stripped.code) : parse(source, languageOf(file))).module);
  }
  known.set(file, { ...found, stamps });
  return { ...found, stamps };
}

/** Whether a name that the module passes on cannot be traced to a value. Notes in `stamps` what was read. */
export function mayReexportTypes(module: EcmaScriptModule, file: string, stamps: FileStamps): boolean {
  const isValue = (name: string, specifier: string, importer: string, seen: Set<string>): boolean => {
    const resolution = locateStatically(specifier, importer, "import");
    const target = resolution.file;
    mergeStamps(stamps, resolution.stamps);
    // A built-in module, a JSON file or a missing file.
    if (!target || !(isTypeScript(target) || isJavaScript(target))) return true;
    if (seen.has(`${name} ${target}`)) return false;
    seen.add(`${name} ${target}`);

    const { named, stars, stamps: read } = exportsOf(target);
    mergeStamps(stamps, read);
    if (!named.has(name)) return stars.some((star) => isValue(name, star, target, seen));
    const origin = named.get(name);
    return !origin || isValue(origin.name, origin.specifier, target, seen);
  };
  const origins = [...exportsIn(module).named.values()];
  return origins.some((origin) => origin && !isValue(origin.name, origin.specifier, file, new Set()));
}
