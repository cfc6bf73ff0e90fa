// Names a place in a run, such as a step inside an invoked job, so that a later run knows it again.
import { AsyncLocalStorage } from "node:async_hooks";
import { spellValue } from "../spelling.js";
import type { Default } from "../state/journal.js";
import { hashOfText } from "../state/paths.js";

export class Scope {
  /** The defaults that the job of this scope runs with. */
  defaults: Default[] = [];
  /** The calls of `backfill` that were made in a step. */
  readonly backfillCalls: Promise<unknown>[] = [];
  /** The ids of those of a step's backfills that are not complete. */
  readonly incomplete = new Set<string>();
  private readonly invocations = new Map<string, number>();

  constructor(
    readonly path = "",
    readonly parent?: Scope,
    readonly isStep = false,
  ) {}

  /** From this one outwards. */
  get chain(): Scope[] {
    return [this, ...(this.parent?.chain ?? [])];
  }

  /** A path for something that is called here, while backfills are working on these items. */
  pathWhile(items: string[]): string {
    return items.length === 0 ? this.path : `${this.path}/item:${hashOfText(JSON.stringify(items), 16)}`;
  }

  ofStep(name: string): Scope {
    return new Scope(`${this.path}/step:${hashOfText(name, 16)}`, this, true);
  }

  ofInvocation(job: string, typed: unknown, items: string[]): Scope {
    const call = hashOfText(spellValue([job, typed, items]), 16);
    const ordinal = (this.invocations.get(call) ?? 0) + 1;
    this.invocations.set(call, ordinal);
    return new Scope(`${this.path}/job:${call}:${ordinal}`, this);
  }
}

/** Only a job with steps pays for an async context. */
export const stepScope = new AsyncLocalStorage<Scope>();

/** The scope of the code that is running, given that of its job. */
export function scopeWithin(jobScope: Scope): Scope {
  const step = stepScope.getStore();
  return step?.chain.includes(jobScope) ? step : jobScope;
}
