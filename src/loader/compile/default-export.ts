// Tells from a file's text that its default export cannot be a job. Whatever is in doubt may be one.
import type { ParseResult } from "oxc-parser";

/** Any node of the syntax tree, with the parts that are looked at here. */
interface Syntax {
  type?: string;
  name?: string;
  value?: unknown;
  computed?: boolean;
  object?: Syntax;
  property?: Syntax;
  key?: Syntax;
  properties?: Syntax[];
  left?: Syntax;
  right?: Syntax;
  operator?: string;
  superClass?: Syntax | null;
  id?: Syntax;
  callee?: Syntax;
  arguments?: Syntax[];
}

const DATA = [
  "Literal",
  "TemplateLiteral",
  "ArrayExpression",
  "ObjectExpression",
  "ClassExpression",
  "ClassDeclaration",
];

/** The builder returns a class, so a class that extends another may be a job. */
const isData = (node: Syntax | undefined) => DATA.includes(node?.type ?? "") && !node?.superClass;
const isNamed = (node: Syntax | undefined, name: string) => node?.type === "Identifier" && node.name === name;

/** The name in `a.name`, `a["name"]` or `{ name: … }`, unless it is only known at run time. */
function keyOf(node: Syntax): unknown {
  const key = node.property ?? node.key;
  if (key?.type === "Literal") return key.value;
  return node.computed ? undefined : key?.name;
}

const mayBeDefault = (key: unknown) => key === undefined || key === "default";

function isExportsObject(node: Syntax | undefined): boolean {
  if (node?.type === "MemberExpression") return isNamed(node.object, "module") && keyOf(node) === "exports";
  return isNamed(node, "exports");
}

/** Such as `module.exports = { helper }`. */
function assignsData({ left, right }: Syntax): boolean {
  if (!isData(right)) return false;
  if (!isExportsObject(left)) return isExportsObject(left?.object);
  return !right?.properties?.some((property) => mayBeDefault(keyOf(property)));
}

/** The calls by which tsc exports other names. */
function exportsOtherNames({ callee = {}, arguments: [target, name] = [] }: Syntax): boolean {
  if (isNamed(callee, "__exportStar")) return true;
  const defines = keyOf(callee) === "defineProperty" && isExportsObject(target);
  return defines && name?.type === "Literal" && name.value !== "default";
}

/** Whether CommonJS code uses `module` or `exports` in a way that could give it a default export. */
function maySetDefault(node: Syntax | null | undefined): boolean {
  if (typeof node !== "object" || node === null) return false;
  if (isExportsObject(node) || isNamed(node, "module")) return true;
  if (node.operator === "typeof") return false;
  // This helper of tsc calls its parameter `exports`, and passes no default on.
  if (isNamed(node.id, "__exportStar")) return false;
  switch (node.type) {
    case "AssignmentExpression":
      if (assignsData(node)) return maySetDefault(node.right);
      break;
    case "CallExpression":
      if (exportsOtherNames(node)) return false;
      break;
    case "BinaryExpression":
      // As in `require.main === module`.
      return [node.left, node.right].some((side) => !isNamed(side, "module") && maySetDefault(side));
    case "MemberExpression":
      if (isExportsObject(node.object)) return mayBeDefault(keyOf(node));
      if (isNamed(node.object, "module")) return keyOf(node) === undefined;
      return maySetDefault(node.object);
    case "Property":
      return maySetDefault(node.value as Syntax);
  }
  return Object.values(node).some(maySetDefault);
}

/** A file with a syntax error is in doubt, so that loading it reports the error. */
export function commonJsExportsNoJob({ errors, program }: ParseResult): boolean {
  return errors.length === 0 && !maySetDefault(program as Syntax);
}

/** Spares the syntax tree for most of a project's files. `code` is what tsc made of `source`. */
export function plainlyExportsNoJob(source: string, code: string): boolean {
  return !/\b(default|exports|module)\b/.test(source) && !code.includes("module.exports");
}

export function moduleExportsNoJob(parsed: ParseResult): boolean {
  if (parsed.errors.length > 0) return false;
  const names = parsed.module.staticExports.flatMap(({ entries }) => entries.map(({ exportName }) => exportName));
  const hasDefault = names.some(({ kind, name }) => String(kind) === "Default" || name === "default");
  if (!hasDefault) return true;
  return parsed.program.body.some(
    (statement) => statement.type === "ExportDefaultDeclaration" && isData(statement.declaration as Syntax),
  );
}
