// Tools such as OpenTelemetry wrap `require`, which an `import` bypasses. This passes imported modules through it too.
import { createRequire, Module, syncBuiltinESMExports } from "node:module";

const TRACED_BUILT_INS = ["http", "https", "net", "dns", "fs"];

const internals = Module as unknown as { _load(request: string, parent: unknown, ...rest: unknown[]): unknown };
const nodeRequire = Module.prototype.require;
const isInstrumented = () => Module.prototype.require !== nodeRequire;

export function showImportedPackages(): void {
  const load = internals._load;
  internals._load = function (request, parent, ...rest) {
    const exported = load.call(this, request, parent, ...rest);
    // Only an import and the entry point have no parent.
    if (parent || !isInstrumented() || !request.includes("node_modules")) return exported;
    const requireHere = createRequire(request);
    const wrapped = requireHere(request);
    const module = requireHere.cache[request];
    if (module) module.exports = wrapped;
    return wrapped;
  };
}

export function showBuiltIns(): void {
  if (!isInstrumented()) return;
  const requireHere = createRequire(__filename);
  for (const name of TRACED_BUILT_INS) requireHere(name);
  syncBuiltinESMExports();
}
