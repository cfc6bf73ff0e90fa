// What a backfill's outcome means for the code around it: its job, and the steps and items that it is inside.
import { UserError } from "../../core/errors.js";
import type { JobCall } from "../journal/call.js";
import type { ItemCall } from "../journal/item-call.js";
import { type Scope, scopeWithin } from "../journal/scope.js";
import { WorkHeld } from "../work.js";
import { idOf, keyOf, titleOf } from "./identity.js";
import type { AnyOptions } from "./options.js";

export class Standing {
  readonly scope: Scope;
  readonly steps: Scope[];
  readonly outerCalls: ItemCall[];
  /** The same for each call of this backfill in this task. It is known even if the store cannot be reached. */
  private readonly id: string;

  constructor(
    private readonly options: AnyOptions,
    private readonly call: JobCall,
  ) {
    this.scope = scopeWithin(call.scope);
    this.steps = this.scope.chain.filter(({ isStep }) => isStep);
    this.outerCalls = call.journal.runningCalls();
    this.id = idOf(options, call, keyOf(options, call, []));
  }

  get isNested(): boolean {
    return this.outerCalls.length > 0;
  }

  /** Fails the run once the handler has returned. */
  noteFailure(error: Error): void {
    this.call.failures.set(this.id, error);
    this.call.journal.failed.add(this.id);
  }

  noteNoFailure(): void {
    this.call.failures.delete(this.id);
    this.call.journal.failed.delete(this.id);
  }

  noteComplete(): void {
    this.call.journal.incomplete.delete(this.id);
    for (const outer of this.outerCalls) outer.noteComplete(this.id);
    for (const { incomplete } of this.steps) incomplete.delete(this.id);
  }

  noteIncomplete(error?: unknown): void {
    this.call.journal.incomplete.add(this.id);
    for (const outer of this.outerCalls) outer.noteIncomplete(this.id, error);
    for (const { incomplete } of this.steps) incomplete.add(this.id);
  }

  /** A handler that catches the error has still left items undone, unless another run is at work on them. */
  noteError(error: unknown): void {
    this.noteIncomplete(error);
    if (error instanceof WorkHeld) return;
    const cause = `The job went on after an error in ${titleOf(this.options)}, so not all of its items have run.`;
    this.noteFailure(new UserError(cause, { hint: "The same command continues it." }));
  }
}
