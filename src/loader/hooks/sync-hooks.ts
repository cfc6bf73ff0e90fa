// `module.registerHooks`, which the types for Node 20 do not know.
import {
  type LoadFnOutput,
  type LoadHookContext,
  Module,
  type ResolveFnOutput,
  type ResolveHookContext,
} from "node:module";

type Next<Context, Answer> = (subject: string, context: Partial<Context>) => Answer;
type Hook<Context, Answer> = (subject: string, context: Context, next: Next<Context, Answer>) => Answer;

export interface SyncHooks {
  resolve: Hook<ResolveHookContext, ResolveFnOutput>;
  load: Hook<LoadHookContext, LoadFnOutput>;
}

/** Before these releases, synchronous hooks leave an imported CommonJS module with only part of `require`. */
const SOUND_FROM: Record<number, [minor: number, patch: number]> = { 22: [22, 3], 24: [11, 1], 25: [1, 0] };

export function hasSoundSyncHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split(".").map(Number);
  const least = SOUND_FROM[major];
  return least ? minor > least[0] || (minor === least[0] && patch >= least[1]) : major > 25;
}

export const registerSyncHooks = (hooks: SyncHooks) =>
  (Module as unknown as { registerHooks(hooks: SyncHooks): { deregister(): void } }).registerHooks(hooks);
