import { leaveTypeScript } from "../files/kinds.js";
import { handHooksOn } from "./inherit.js";
import { showImportedPackages } from "./instrumentation.js";
import { registerImportHooks } from "./register.js";
import { hasTypeScriptHook, registerRequireHooks } from "./require-hooks.js";
import { mapStackTraces } from "./stack-traces.js";

let isInstalled = false;

/**
 * Makes this thread load TypeScript. A script that runs under tsx or ts-node has loaded modules through that tool, and
 * a job must get the same instances. With `yieldsToOthers`, such a tool keeps the work.
 */
export function installHooks({
  yieldsToOthers = false,
  preload,
}: {
  yieldsToOthers?: boolean;
  preload?: string;
} = {}): void {
  if (isInstalled) return;
  isInstalled = true;
  const leavesTypeScript = yieldsToOthers && (hasTypeScriptHook() || /tsx|ts-node/.test(String(process.execArgv)));
  if (leavesTypeScript) leaveTypeScript();
  registerImportHooks({ leavesTypeScript, preload });
  registerRequireHooks({ leavesTypeScript });
  showImportedPackages();
  if (leavesTypeScript) return;
  mapStackTraces();
  handHooksOn();
}
