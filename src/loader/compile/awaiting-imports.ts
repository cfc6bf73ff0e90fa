// Under `"module": "commonjs"`, tsc turns `import()` into `require`, which cannot load top-level await.
// Where it fails for that reason, the module is imported after all.
import type TS from "typescript";

const FALLBACK = "__jwImportInstead";

/** The require hook provides `module.needsImport`. */
const FALLBACK_CODE = `function ${FALLBACK}(error, specifier) {
  if (!module.needsImport(error, specifier)) throw error;
  return import(specifier);
}`;

/** The `x` of `require(x)` or `__importStar(require(x))`. */
function requiredBy(ts: typeof TS, body: TS.Node): TS.Expression | undefined {
  if (!ts.isCallExpression(body)) return undefined;
  const [argument] = body.arguments;
  const isRequire = ts.isIdentifier(body.expression) && body.expression.text === "require";
  return isRequire ? argument : argument && requiredBy(ts, argument);
}

/** Gives `() => { try { return body } catch (error) { return fallback(error, specifier) } }`. */
function withFallback(factory: TS.NodeFactory, arrow: TS.ArrowFunction, specifier: TS.Expression): TS.ArrowFunction {
  const returning = (value: TS.Expression) => factory.createBlock([factory.createReturnStatement(value)]);
  const error = factory.createIdentifier("error");
  const fallback = factory.createCallExpression(factory.createIdentifier(FALLBACK), undefined, [error, specifier]);
  const handler = factory.createCatchClause("error", returning(fallback));
  const attempt = factory.createTryStatement(returning(arrow.body as TS.Expression), handler, undefined);
  const body = factory.createBlock([attempt]);
  return factory.createArrowFunction(undefined, undefined, arrow.parameters, undefined, undefined, body);
}

/** A transformer to run after tsc's own. */
export function importFallbacks(ts: typeof TS): TS.TransformerFactory<TS.SourceFile> {
  return (context) => {
    const visit = (node: TS.Node): TS.Node => {
      // A node that tsc made up has no position in the source.
      const isGenerated = ts.isArrowFunction(node) && ts.getOriginalNode(node).pos < 0;
      const specifier = isGenerated && requiredBy(ts, node.body);
      return specifier ? withFallback(context.factory, node, specifier) : ts.visitEachChild(node, visit, context);
    };
    return (file) => (/\bimport\s*\(/.test(file.text) ? ts.visitEachChild(file, visit, context) : file);
  };
}

/** The function is added at the end of the file, so that no line number changes. */
export function withFallbackFunction(code: string): string {
  return code.includes(`${FALLBACK}(`) ? `${code}\n${FALLBACK_CODE}\n` : code;
}
