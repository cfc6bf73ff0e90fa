// Joins a barrel of many small ES modules into one, which Node loads several times faster.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type FileStamps, stampContent } from "../../cache/stamps.js";
import { parse, staticImportsOf } from "./syntax.js";

export interface FoldedBarrel {
  /** To run in the barrel's place. */
  code: string;
  /** The files that are now part of it, each with the name under which it gives their default export. */
  members: Record<string, string>;
  stamps: FileStamps;
}

interface Member {
  file: string;
  /** As the barrel exports and imports it. */
  name: string;
  specifier: string;
}

interface Leaf {
  namespaces: { name: string; specifier: string }[];
  /** All that lies between its imports and its export. */
  body: string;
  exported: string;
}

const EXPORT_DEFAULT = "export default ";

const isSibling = (specifier: string) => /^\.\/[\w-]+\.js$/.test(specifier);

/** Gives nothing unless each statement is `export { default as name } from "./sibling.js"`. */
function membersOf(barrel: string, source: string): Member[] | undefined {
  const members: Member[] = [];
  for (const statement of parse(source).program.body) {
    if (statement.type !== "ExportNamedDeclaration" || !statement.source) return undefined;
    const specifier = statement.source.value;
    const [{ local, exported } = {}, another] = statement.specifiers;
    const isDefault = local?.type === "Identifier" && local.name === "default";
    if (another || !isDefault || exported?.type !== "Identifier" || !isSibling(specifier)) return undefined;
    members.push({ file: join(dirname(barrel), specifier), name: exported.name, specifier });
  }
  const hasRepeats = new Set(members.map(({ file }) => file)).size < members.length;
  return hasRepeats ? undefined : members;
}

/**
 * Takes apart a module that means the same inside a function: it starts with namespace imports, ends with a nameless
 * function as its only export, and does not ask where it is. Gives nothing for any other.
 */
function leafOf(source: string): Leaf | undefined {
  const { module, errors } = parse(source);
  const [exported, another] = module.staticExports;
  if (errors.length > 0 || !exported || another || source.slice(exported.end).trim() !== "") return undefined;
  if (!source.startsWith(`${EXPORT_DEFAULT}function (`, exported.start)) return undefined;
  if (module.importMetas.length > 0 || module.dynamicImports.length > 0) return undefined;

  const namespaces: Leaf["namespaces"] = [];
  let bodyStart = 0;
  for (const { start, end, entries, moduleRequest } of module.staticImports) {
    const [entry, other] = entries;
    const isNamespace = entry && !other && String(entry.importName.kind) === "NamespaceObject";
    if (!isNamespace || source.slice(bodyStart, start).trim() !== "") return undefined;
    namespaces.push({ name: entry.localName.value, specifier: moduleRequest.value });
    bodyStart = end;
  }
  return {
    namespaces,
    body: source.slice(bodyStart, exported.start),
    exported: source.slice(exported.start + EXPORT_DEFAULT.length, exported.end),
  };
}

/** `aliasOf` gives the name under which the barrel imports a specifier. */
function inlined({ name }: Member, { namespaces, body, exported }: Leaf, aliasOf: (specifier: string) => string) {
  const imports = namespaces.map((each) => `const ${each.name} = ${aliasOf(each.specifier)};`).join(" ");
  // As a property, the function gets the name "default", as it does as an export.
  const value = `(() => { ${imports}${body}\nreturn { default: ${exported} }.default; })()`;
  return `const $folded_${name} = ${value};\nexport { $folded_${name} as ${name} };`;
}

/** `keep` names the exports that stay modules of their own. So does a member that another one imports. */
export function foldBarrel(barrel: string, keep: string[]): FoldedBarrel {
  const stamps: FileStamps = {};
  const read = (file: string) => {
    stampContent(stamps, file);
    return readFileSync(file, "utf8");
  };
  const original = read(barrel);
  const members = membersOf(barrel, original)?.map((member) => ({ ...member, source: read(member.file) }));
  if (!members) return { code: original, members: {}, stamps };

  const imported = new Set(
    members.flatMap(({ source }) => staticImportsOf(parse(source)).map((each) => each.specifier)),
  );
  const aliasOf = (specifier: string) => `$namespace_${[...imported].indexOf(specifier)}`;
  const lines = new Set<string>();
  const folded: FoldedBarrel["members"] = {};
  for (const member of members) {
    const { name, specifier, file, source } = member;
    const leaf = keep.includes(name) || imported.has(specifier) ? undefined : leafOf(source);
    if (!leaf) {
      lines.add(`export { default as ${name} } from ${JSON.stringify(specifier)};`);
      continue;
    }
    for (const each of leaf.namespaces) {
      lines.add(`import * as ${aliasOf(each.specifier)} from ${JSON.stringify(each.specifier)};`);
    }
    lines.add(inlined(member, leaf, aliasOf));
    folded[file] = name;
  }
  return { code: [...lines].join("\n"), members: folded, stamps };
}
