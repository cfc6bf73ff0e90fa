import { codeOf } from "../core/errors.js";

type Blockable = NodeJS.WriteStream & { _handle?: { setBlocking?(blocking: boolean): void } };

let hasLostReader = false;
let writeFailure: Error | undefined;

/** Makes stdout and stderr lose nothing to a slow reader, and survive one that leaves. */
export function guardStreams(): void {
  for (const stream of [process.stdout, process.stderr] as Blockable[]) {
    // Node queues what a pipe cannot take yet, and drops the queue if the job calls process.exit().
    stream._handle?.setBlocking?.(true);
    stream.removeAllListeners("error").on("error", (error) => {
      if (codeOf(error) === "EPIPE") hasLostReader = true;
      else writeFailure ??= error;
      discardWrites(stream);
    });
  }
}

/** `| head -1` must not stop a backfill halfway, so the job goes on and its output is dropped. */
function discardWrites(stream: NodeJS.WriteStream): void {
  stream.write = (...args: unknown[]) => {
    const done = args.at(-1);
    if (typeof done === "function") process.nextTick(done);
    return true;
  };
  stream.emit("drain");
}

export function isLostReader(error: unknown): boolean {
  return hasLostReader && codeOf(error) === "EPIPE";
}

/** Waits for queued output, and gives the error if any could not be written, as on a full disk. */
export async function flushStreams(): Promise<Error | undefined> {
  for (const stream of [process.stdout, process.stderr]) {
    while (stream.writableCorked) stream.uncork();
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  }
  await new Promise(setImmediate);
  return writeFailure;
}
