export type Namespace = Record<string, unknown>;

export function emptyNamespace(): Namespace {
  return Object.create(null, { [Symbol.toStringTag]: { value: "Module" }, __esModule: { value: true } });
}

export function addExport(namespace: Namespace, name: string, get: () => unknown): void {
  if (!Object.hasOwn(namespace, name)) Object.defineProperty(namespace, name, { get, enumerable: true });
}

/**
 * CommonJS exports as an importer sees them. To an ES module the default is always `module.exports`,
 * as in Node. To a file of a CommonJS project it is `exports.default` where marked so, as with tsc.
 */
export function namespaceOfCommonJs(exports: unknown, importerIsEsm: boolean): Namespace {
  if (Object(exports) !== exports) return { default: exports };
  const source = exports as Namespace;
  const namespace: Namespace = Object.create(source);
  addExport(namespace, "default", () => (!importerIsEsm && source.__esModule ? source.default : source));
  for (const name of Object.keys(source)) addExport(namespace, name, () => source[name]);
  return namespace;
}
