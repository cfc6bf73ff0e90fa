import type { StorageBackend } from "./storage.js";

export interface SecretSource {
  /** Called only when the value is needed: never for help or completion. */
  load(): Promise<string>;
}

/** The oclif hooks that jobwright runs, with what each receives and may return. */
export interface HookEvents {
  /** Return a backend if the scheme is yours. */
  "jobwright:storage": { options: { scheme: string; uri: string }; result: StorageBackend };
  /** Return a source if the secret is yours. Secret Manager has those that no plugin takes. */
  "jobwright:secret": { options: { name: string; env: string; project: string | undefined }; result: SecretSource };
}

/** The type of a function that a plugin lists under `oclif.hooks`. Returning nothing means "not mine". */
export type JobwrightHook<Event extends keyof HookEvents> = (
  options: HookEvents[Event]["options"],
) => HookResult<Event> | Promise<HookResult<Event>>;

// biome-ignore lint/suspicious/noConfusingVoidType: a hook without a return statement must fit
type HookResult<Event extends keyof HookEvents> = HookEvents[Event]["result"] | undefined | void;
