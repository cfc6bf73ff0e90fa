import type { Namespace } from "./loader/modules.js";

/** The package's public entries, each evaluated on first use. */
export function publicEntry(name: string): Namespace {
  if (name === "testing") return require("./testing/index.js");
  return name === "plugin" ? require("./plugin.js") : require("./index.js");
}
