/** An array, a generator, a database cursor or a stream. */
export type Rows = Iterable<unknown> | AsyncIterable<unknown>;

interface Closable {
  on?(event: "error", listener: () => void): unknown;
  destroy?(): unknown;
  close?(): unknown;
}

/** The records to write. It is closed if the write fails, also before its first record was asked for. */
export class RecordSource implements AsyncIterable<unknown> {
  private readonly iterator: Iterator<unknown> | AsyncIterator<unknown>;
  private hasStarted = false;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly rows: Rows,
    path: string,
  ) {
    if (typeof rows !== "object" || rows === null || !(Symbol.asyncIterator in rows || Symbol.iterator in rows)) {
      const hint = (rows as unknown) instanceof Promise ? " Await the promise first." : "";
      throw new TypeError(`writeOutputRecords("${path}") needs an array, an iterable or a stream of records.${hint}`);
    }
    // A stream may fail before its turn comes. Reading it then raises that error.
    (rows as Closable).on?.("error", () => {});
    // The caller may empty its array while the write waits for its turn.
    const stable = Array.isArray(rows) ? [...rows] : rows;
    this.iterator = Symbol.asyncIterator in stable ? stable[Symbol.asyncIterator]() : stable[Symbol.iterator]();
  }

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return {
      next: () => {
        this.hasStarted = true;
        return this.iterator.next() as Promise<IteratorResult<unknown>>;
      },
      return: () => this.close().then(() => ({ done: true, value: undefined })),
    };
  }

  /** A failure to close must not hide the failure that led here. */
  close(): Promise<void> {
    this.closing ??= this.release().catch(() => {});
    return this.closing;
  }

  private async release(): Promise<void> {
    const { rows } = this;
    (rows as Closable).destroy?.();
    await this.iterator.return?.();
    // A generator that never ran has no `finally` to close its cursor in.
    const hasClosedItself = this.hasStarted && this.iterator.return !== undefined;
    if (!hasClosedItself) await (rows as Closable).close?.();
  }
}
