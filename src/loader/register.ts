// What `node --import jobwright/register` does.
import { resolve } from "node:path";
import { nodeFlags } from "./hooks/inherit.js";
import { startLoader } from "./modules.js";

export function registerLoader(): void {
  // A worker or a forked process inherits this flag, and the one that hands the hooks on.
  const hasInheritedHooks = nodeFlags().length < process.execArgv.length;
  if (!hasInheritedHooks) startLoader(resolve("index.ts"));
}
