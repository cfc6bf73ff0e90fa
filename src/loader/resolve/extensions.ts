export const SOURCE_EXTENSIONS = [".ts", ".tsx", ".mts", ".cts"];
export const BUILT_EXTENSIONS = [".js", ".mjs", ".cjs", ".jsx", ".json", ".node"];

/** From TypeScript, ./x.js means ./x.ts, even beside an old build of it. */
export const SOURCES_FOR: Record<string, string[]> = {
  ".js": [".ts", ".tsx", ".js", ".jsx"],
  ".jsx": [".tsx", ".ts", ".jsx"],
  ".mjs": [".mts", ".mjs"],
  ".cjs": [".cts", ".cjs"],
};

export type Condition = "import" | "require";

export const isPath = (specifier: string) => /^(\.\.?(\/|$)|\/|[a-z]:[\\/])/i.test(specifier);
