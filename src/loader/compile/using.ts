// Node runs `using` only from version 24. For an older one, it is compiled away in JavaScript too.
import type TS from "typescript";
import { requireFromCodeCache } from "../../cache/code.js";
import { NODE_HAS_USING, type Output } from "./compiled.js";
import { parse } from "./syntax.js";

function declaresUsing(node: unknown): boolean {
  if (typeof node !== "object" || node === null) return false;
  const { kind } = node as { kind?: string };
  return kind === "using" || kind === "await using" || Object.values(node).some(declaresUsing);
}

/** Gives nothing if Node can run the JavaScript as it is, or should report its syntax error. */
export function lowerUsing(source: string): Output | undefined {
  if (NODE_HAS_USING || !/\busing\s+\S+\s*(=|of\b)/.test(source)) return undefined;
  const { errors, program } = parse(source);
  if (errors.length > 0 || !declaresUsing(program)) return undefined;
  const ts = requireFromCodeCache(require.resolve("typescript")) as typeof TS;
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    verbatimModuleSyntax: true,
    alwaysStrict: false,
    sourceMap: true,
  };
  const { outputText, sourceMapText } = ts.transpileModule(source, { fileName: "file.js", compilerOptions });
  const code = outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, "");
  return { code, mappings: JSON.parse(String(sourceMapText)).mappings };
}
