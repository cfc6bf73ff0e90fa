// A call of a backfill's `run`, which may itself call backfills. An async context would cost every item time, so a
// backfill is taken to be inside each call that is under way from its start to its end.

export class ItemCall {
  /** The backfills inside it that ended incomplete, by id, with what each threw. */
  private incomplete: Map<string, unknown> | undefined;

  /** Rises with each retry, and with each part of a split batch. */
  tries = 0;

  /** `id` is that of its first item. */
  constructor(readonly id: string) {}

  /** While it has any, its items are not done, or no later run would come to that backfill again. */
  get incompleteBackfills(): string[] | undefined {
    return this.incomplete?.size ? [...this.incomplete.keys()] : undefined;
  }

  noteComplete(backfill: string): void {
    this.incomplete?.delete(backfill);
  }

  noteIncomplete(backfill: string, error?: unknown): void {
    this.incomplete ??= new Map();
    this.incomplete.set(backfill, error);
  }

  /** Another call has thrown this error, so the backfill that it came from was inside that call. */
  disown(error: unknown): void {
    if (error === undefined) return;
    for (const [backfill, thrown] of this.incomplete ?? []) if (thrown === error) this.noteComplete(backfill);
  }

  /** For another try, which calls its backfills again. */
  reset(): void {
    this.incomplete = undefined;
    this.tries++;
  }
}
