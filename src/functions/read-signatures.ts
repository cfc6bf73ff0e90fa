import ts from "typescript";
import { kebabCase } from "../../plugins/zod-bridge/index.js";
import type { FileStamps } from "../cache/stamps.js";
import { UserError } from "../core/errors.js";
import { createProgram, isContextImport } from "./compiler.js";
import { allowsUndefined, docsOf, readType, UnsupportedType } from "./read-type.js";
import type { Parameter, Signature, Slot, TypeSpec } from "./signature.js";

const SUPPORTED =
  "Use strings, numbers, booleans, bigints, dates, literal unions and enums, or arrays and objects of these.";

export function readSignatures(file: string, stamps: FileStamps): Signature[] {
  const quick = readWith(createProgram(file, stamps, { thorough: false }), file);
  return quick.some(({ error }) => error) ? readWith(createProgram(file, stamps, { thorough: true }), file) : quick;
}

function readWith(program: ts.Program, file: string): Signature[] {
  const source = program.getSourceFile(file) as ts.SourceFile;
  const [fault] = program.getSyntacticDiagnostics(source);
  if (fault) {
    const { line, character } = source.getLineAndCharacterOfPosition(fault.start);
    throw new UserError(
      `${file}:${line + 1}:${character + 1}: ${ts.flattenDiagnosticMessageText(fault.messageText, " ")}`,
    );
  }
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(source);
  const signatures = (module ? checker.getExportsOfModule(module) : []).flatMap((exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (!(symbol.flags & ts.SymbolFlags.Value) || exported.name.startsWith("_")) return [];
    const calls = checker.getTypeOfSymbol(symbol).getCallSignatures();
    return calls.length > 0 ? readFunction(checker, exported.name, symbol, calls) : [];
  });
  for (const signature of signatures) {
    const twin = signatures.find((other) => other !== signature && other.name === signature.name);
    if (twin)
      signature.error = `${signature.exportName} and ${twin.exportName} both make the job name "${twin.name}".\nRename one.`;
  }
  return signatures;
}

function readFunction(
  checker: ts.TypeChecker,
  exportName: string,
  symbol: ts.Symbol,
  calls: readonly ts.Signature[],
): Signature {
  const call = calls[0] as ts.Signature;
  const ownName =
    (exportName === "default" && ts.getNameOfDeclaration(symbol.valueDeclaration)?.getText()) || exportName;
  const signature: Signature = {
    exportName,
    name: kebabCase(ownName),
    writtenName: ownName,
    description: docsOf(symbol, checker),
    parameters: [],
  };
  if (calls.length > 1) return { ...signature, error: `${ownName} has overloads, and a job needs one signature.` };
  if (call.declaration && "asteriskToken" in call.declaration && call.declaration.asteriskToken) {
    return {
      ...signature,
      error: `${ownName} is a generator, which a call would not run.\nLoop over it in another function.`,
    };
  }
  try {
    const taken = call.parameters.map(({ name }) => name);
    signature.parameters = call.parameters.flatMap(
      (parameter, index) => spreadParameters(checker, parameter) ?? readParameter(checker, parameter, index, taken),
    );
  } catch (error) {
    if (!(error instanceof UnsupportedType)) throw error;
    return {
      ...signature,
      error: `In ${ownName}, the parameter ${error.message}, which a command line cannot give.\n${SUPPORTED}`,
    };
  }
  return { ...signature, result: readResult(checker, call) };
}

function readResult(checker: ts.TypeChecker, call: ts.Signature): TypeSpec | undefined {
  const type = call.declaration?.type && checker.getAwaitedType(call.getReturnType());
  try {
    return type && !allowsUndefined(type) ? readType(checker, type, "result") : undefined;
  } catch (error) {
    if (error instanceof UnsupportedType) return undefined;
    throw error;
  }
}

/** A wrapped function has one rest parameter, whose tuple holds the parameters that were written. */
function spreadParameters(checker: ts.TypeChecker, symbol: ts.Symbol): Parameter[] | undefined {
  const type = checker.getTypeOfSymbol(symbol) as ts.TupleTypeReference;
  if (!(symbol.valueDeclaration as ts.ParameterDeclaration | undefined)?.dotDotDotToken || !checker.isTupleType(type))
    return undefined;
  const written = type.target.labeledElementDeclarations ?? [];
  const symbols = written.flatMap(
    (node) => (node && ts.isParameter(node) && checker.getSymbolAtLocation(node.name)) || [],
  );
  const names = symbols.map(({ name }) => name);
  return symbols.length === checker.getTypeArguments(type).length
    ? symbols.map((each, index) => readParameter(checker, each, index, names))
    : undefined;
}

/** A parameter of type `unknown`, or one whose only hint of a type is a default of `undefined`. */
function takesAnyJson(declared: ts.Type, node: ts.ParameterDeclaration | undefined): boolean {
  if (declared.flags & ts.TypeFlags.Unknown) return true;
  return !node?.type && node?.initializer?.getText() === "undefined";
}

function readParameter(checker: ts.TypeChecker, symbol: ts.Symbol, index: number, taken: string[]): Parameter {
  const node = symbol.valueDeclaration as ts.ParameterDeclaration | undefined;
  const reference =
    node?.type && ts.isTypeReferenceNode(node.type) ? checker.getSymbolAtLocation(node.type.typeName) : undefined;
  if (reference?.declarations?.some(isContextImport)) return "context";

  const pattern = node?.name && !ts.isIdentifier(node.name) ? node.name : undefined;
  const name = !pattern ? symbol.name : taken.includes("options") ? `options${index + 1}` : "options";
  taken.push(name);
  const declared = checker.getTypeOfSymbol(symbol);
  const type: TypeSpec = takesAnyJson(declared, node) ? { kind: "unknown" } : readType(checker, declared, name);
  const isRest = Boolean(node?.dotDotDotToken);
  if (pattern) keepPatternDefaults(pattern, type);
  if (node?.initializer && type.kind === "object") keepDefaults(checker, node.initializer, type.properties);
  if (node && type.kind === "object") describeFromTags(node, type.properties);
  const isOptional = isRest || Boolean(node?.initializer ?? node?.questionToken) || allowsUndefined(declared);
  return { name, type, isOptional, isRest, description: docsOf(symbol, checker), ...defaultOf(node?.initializer) };
}

/** The defaults in `{ days = 30, cache: { warm = true } }`. */
function keepPatternDefaults(pattern: ts.BindingName, type: TypeSpec): void {
  if (!ts.isObjectBindingPattern(pattern) || type.kind !== "object") return;
  for (const element of pattern.elements) {
    const name = (element.propertyName ?? element.name).getText();
    const property = type.properties.find((each) => each.name === name);
    if (!property) continue;
    if (element.initializer) Object.assign(property, { isOptional: true }, defaultOf(element.initializer));
    keepPatternDefaults(element.name, property.type);
  }
}

/** One flag must not undo the rest of an object's default, such as its `dryRun: true`. */
function keepDefaults(checker: ts.TypeChecker, initializer: ts.Expression, properties: Slot[]): void {
  for (const { name, valueDeclaration: declaration } of checker
    .getTypeAtLocation(objectOf(checker, initializer))
    .getProperties()) {
    const property = properties.find((each) => each.name === name);
    const written = declaration && ts.isPropertyAssignment(declaration) ? defaultOf(declaration.initializer) : {};
    if (!property || (written.defaultValue === undefined && property.defaultValue !== undefined)) continue;
    // A default that only the function can work out would be lost, so then the property has to be given.
    Object.assign(
      property,
      written.defaultValue === undefined ? { isOptional: false, mustBeGiven: true } : { ...written, isOptional: true },
    );
  }
}

/** Looks through the name of a constant, whose declared type says nothing of its values. */
function objectOf(checker: ts.TypeChecker, node: ts.Expression): ts.Expression {
  const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
  const declaration = (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
    ?.valueDeclaration;
  return (declaration && ts.isVariableDeclaration(declaration) && declaration.initializer) || node;
}

/** `@param options.db.port The port` describes a property. */
function describeFromTags(parameter: ts.ParameterDeclaration, properties: Slot[]): void {
  for (const { name, comment } of ts.getJSDocTags(parameter.parent).filter(ts.isJSDocParameterTag)) {
    const steps = name.getText().split(".");
    const owner = steps.length > 1 ? steps.shift() : undefined;
    if (ts.isIdentifier(parameter.name) && owner !== parameter.name.text) continue;
    const property = propertyAt(properties, steps);
    if (property) property.description ??= ts.getTextOfJSDocComment(comment)?.replace(/^- /, "");
  }
}

function propertyAt(properties: Slot[], [name, ...rest]: string[]): Slot | undefined {
  const property = properties.find((each) => each.name === name);
  if (rest.length === 0) return property;
  return property?.type.kind === "object" ? propertyAt(property.type.properties, rest) : undefined;
}

function defaultOf(node: ts.Expression | undefined): Pick<Slot, "defaultValue" | "defaultText"> {
  const text = node?.getText();
  if (!node || text === "{}" || text === "undefined") return {};
  if (ts.isStringLiteralLike(node)) return { defaultValue: node.text };
  if (ts.isNumericLiteral(node)) return { defaultValue: Number(node.text) };
  return text === "true" || text === "false" ? { defaultValue: text === "true" } : { defaultText: text };
}
