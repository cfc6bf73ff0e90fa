// An unhandled rejection, an uncaught exception or an empty event loop belongs to the work that is under way.

let failWork: ((error: unknown) => void) | undefined;

/** Fails the work under way. Gives false if there is none. */
export function failWatchedWork(error: unknown): boolean {
  failWork?.(error);
  return failWork !== undefined;
}

/** Runs work that such an error rejects. */
export async function watched<T>(work: () => Promise<T>): Promise<T> {
  const outer = failWork;
  try {
    return await new Promise<T>((resolve, reject) => {
      failWork = reject;
      // Node reports an unhandled rejection only after the current turn.
      work().then((value) => setImmediate(resolve, value), reject);
    });
  } finally {
    failWork = outer;
  }
}
