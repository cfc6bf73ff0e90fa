// An unhandled rejection, an uncaught exception or an empty event loop belongs to the work that is under way.

/** What rejects each piece of watched work. The last is the innermost. */
const watchers = new Set<(error: unknown) => void>();

/** Fails the work under way. Gives false if there is none. */
export function failWatchedWork(error: unknown): boolean {
  const failWork = [...watchers].at(-1);
  failWork?.(error);
  return failWork !== undefined;
}

/** Runs work that such an error rejects. */
export async function watched<T>(work: () => Promise<T>): Promise<T> {
  let failWork: (error: unknown) => void = () => {};
  try {
    return await new Promise<T>((resolve, reject) => {
      failWork = reject;
      watchers.add(reject);
      // Node reports an unhandled rejection only after the current turn.
      work().then((value) => setImmediate(resolve, value), reject);
    });
  } finally {
    watchers.delete(failWork);
  }
}
