import ts from "typescript";
import type { Slot, TypeSpec } from "./signature.js";

export class UnsupportedType extends Error {}

const { TypeFlags } = ts;
const has = (type: ts.Type, flags: ts.TypeFlags) => (type.flags & flags) !== 0;

export const docsOf = (symbol: ts.Symbol, checker: ts.TypeChecker) =>
  ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/^- /, "") || undefined;

/** The compiler attaches no comment to a property in the middle of a line, as in an inline type. */
function sameLineDocsOf({ valueDeclaration: node }: ts.Symbol): string | undefined {
  if (!node || node.pos < 0) return undefined;
  const before = node.getSourceFile().text.slice(node.pos, node.getStart());
  return /^ *\/\*\*(.*)\*\/ *$/.exec(before)?.[1]?.trim() || undefined;
}

export const allowsUndefined = (type: ts.Type) =>
  (type.isUnion() ? type.types : [type]).some((part) => has(part, TypeFlags.Undefined));

/** `path` names the parameter and the way into it. Throws for a type that no command line can give. */
export function readType(checker: ts.TypeChecker, type: ts.Type, path: string, outer: ts.Type[] = []): TypeSpec {
  const refuse = (why = `the type ${checker.typeToString(type)}`) => new UnsupportedType(`"${path}" has ${why}`);
  const inner = (part: ts.Type, step = "") => readType(checker, part, path + step, [...outer, type]);
  if (outer.includes(type) || outer.length > 40) throw refuse("a type that contains itself");
  if (has(type, TypeFlags.Any) && type !== checker.getAnyType()) throw refuse("a type that cannot be found");
  if (has(type, TypeFlags.Any | TypeFlags.Unknown)) {
    if (outer.length === 0) throw refuse(has(type, TypeFlags.Any) ? "no type" : undefined);
    return { kind: "unknown" };
  }
  if (has(type, TypeFlags.String)) return { kind: "string" };
  if (has(type, TypeFlags.TemplateLiteral)) {
    const { texts, types } = type as ts.TemplateLiteralType;
    const gaps = types.map((gap) => (has(gap, TypeFlags.String) ? "[^]*" : "-?\\d+(\\.\\d+)?"));
    return {
      kind: "string",
      pattern: `^${texts.map((text, index) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") + (gaps[index] ?? "")).join("")}$`,
    };
  }
  if (has(type, TypeFlags.Number)) return { kind: "number" };
  if (has(type, TypeFlags.BigInt)) return { kind: "bigint" };
  if (has(type, TypeFlags.Null)) return { kind: "null" };
  if (has(type, TypeFlags.NonPrimitive)) return { kind: "object", properties: [], rest: { kind: "unknown" } };
  if (type.isUnion() || isLiteral(type)) return readUnion(checker, type.isUnion() ? type.types : [type], inner);
  if (type.isIntersection() && type.getProperty("jobwrightSecret")) return { kind: "string", isSecret: true };
  // A brand, as in `string & { __brand: "UserId" }`.
  const branded = type.isIntersection() && type.types.find((part) => has(part, TypeFlags.String | TypeFlags.Number));
  if (branded) return inner(branded);
  const constraint = type.isTypeParameter() && checker.getBaseConstraintOfType(type);
  if (constraint) return inner(constraint);
  if (!has(type, TypeFlags.Object | TypeFlags.Intersection)) throw refuse();

  if (type.symbol?.name === "Date" && type.getProperty("toISOString")) return { kind: "date" };
  const items = () => checker.getTypeArguments(type as ts.TypeReference);
  if (checker.isArrayType(type)) return { kind: "array", element: inner(items()[0] as ts.Type, "[]") };
  if (checker.isTupleType(type)) {
    if ((type as ts.TupleTypeReference).target.minLength !== items().length) throw refuse();
    return { kind: "tuple", items: items().map((item, index) => inner(item, `[${index}]`)) };
  }
  const hasMethods = type.getProperties().some(({ flags }) => flags & ts.SymbolFlags.Method);
  if (hasMethods || type.isClass() || type.getCallSignatures().length + type.getConstructSignatures().length > 0)
    throw refuse();
  // The compiler drops a base that it cannot find, and with it properties that the function counts on.
  const bases = (type.symbol?.declarations ?? []).flatMap((each) =>
    ts.isInterfaceDeclaration(each) ? (each.heritageClauses?.[0]?.types ?? []) : [],
  );
  if (bases.some((base) => has(checker.getTypeAtLocation(base), TypeFlags.Any)))
    throw refuse("a base type that cannot be found");

  const properties = type.getProperties().map((property): Slot => {
    const declared = checker.getTypeOfSymbol(property);
    const isOptional = (property.flags & ts.SymbolFlags.Optional) !== 0 || allowsUndefined(declared);
    return {
      name: property.name,
      type: inner(declared, `.${property.name}`),
      isOptional,
      description: docsOf(property, checker) ?? sameLineDocsOf(property),
    };
  });
  const rest = type.getStringIndexType() ?? type.getNumberIndexType();
  return { kind: "object", properties, rest: rest && inner(rest, ".*") };
}

const isLiteral = (type: ts.Type) =>
  has(type, TypeFlags.StringLiteral | TypeFlags.NumberLiteral | TypeFlags.BooleanLiteral);

function readUnion(checker: ts.TypeChecker, all: ts.Type[], inner: (part: ts.Type) => TypeSpec): TypeSpec {
  const parts = all.filter((part) => !has(part, TypeFlags.Undefined));
  const options = parts.filter((part) => !isLiteral(part)).map((part) => inner(part));
  const names: Record<string, number> = {};
  let values = parts.filter(isLiteral).map((part) => {
    if (part.isNumberLiteral() && has(part, TypeFlags.EnumLiteral)) names[part.symbol.name] = part.value;
    return part.isStringLiteral() || part.isNumberLiteral() ? part.value : checker.typeToString(part) === "true";
  });
  if (values.includes(true) && values.includes(false)) {
    values = values.filter((value) => typeof value !== "boolean");
    options.unshift({ kind: "boolean" });
  }
  if (values.length > 0) options.unshift({ kind: "literals", values, names });
  return options.length === 1 ? (options[0] as TypeSpec) : { kind: "union", options };
}
