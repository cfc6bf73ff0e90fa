import type { FileStamps } from "../../cache/stamps.js";
import type { Format } from "../files/kinds.js";
import type { Condition } from "../resolve/extensions.js";

export const NODE_HAS_USING = Number.parseInt(process.versions.node, 10) >= 24;

export interface StaticImport {
  specifier: string;
  /** The names that it takes, `default` among them. */
  names: string[];
  /** Where the quoted specifier stands in an ES module's code. */
  start: number;
  end: number;
}

/** Which state of a program's types a result was made from. */
export interface TypesVersion {
  graph: string;
  version: string;
}

export interface Output {
  code: string;
  /** The `mappings` field of a source map. */
  mappings: string | undefined;
  types?: TypesVersion | undefined;
}

/** A source file, ready for Node. */
export interface Compiled {
  format: Format;
  /** Left out where Node can run the file as it is. */
  code: string | undefined;
  mappings: string | undefined;
  /** For CommonJS, only the imports that were written as `import`. */
  imports: StaticImport[];
  /** What a literal `import()` or `require()` names. */
  lazyImports: { specifier: string; condition: Condition }[];
  hasTopLevelAwait: boolean;
  /** Whether its text shows that it has no default export, or one that is only data. */
  exportsNoJob: boolean;
  /**
   * Whether this is TypeScript that was not written to Node's rule for a default import of CommonJS, which gives all
   * of `module.exports`. Such an ES module imports, and such a CommonJS module offers, `exports.default`.
   */
  unwrapsDefault: boolean;
  /** For CommonJS: whether its tsconfig has `import()` follow Node's rules, as `"module": "nodenext"` does. */
  importsAsNode?: boolean;
  /** For CommonJS: the exports that were declared with `let` or `var`. */
  variables?: string[];
  /** The checksum of the source text. */
  checksum: number;
  stamps: FileStamps;
  types?: TypesVersion | undefined;
}

/** The module that gives an ES module `require`, `__dirname` and their kin. */
export const COMMONJS_NAMES_MODULE = "jobwright:commonjs-names";
