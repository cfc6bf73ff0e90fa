import { writeSync } from "node:fs";
import { codeOf } from "../core/errors.js";

type Stream = NodeJS.WriteStream & { fd: number; _type?: string; _handle?: { setBlocking?(blocking: boolean): void } };

/** Taken now, since `--json` sends what others write to descriptor 1 elsewhere. */
const writeToDescriptor = writeSync;

let hasLostReader = false;
let writeFailure: Error | undefined;
let isChecking = false;

const streams = () => [process.stdout, process.stderr] as Stream[];

/** Node writes to a file once, and takes no notice if a full disk or a size limit let only a part through. */
function writeWholly(stream: Stream): void {
  stream._write = (chunk: Buffer, _encoding, done) => {
    try {
      for (let written = 0; written < chunk.length; ) written += writeToDescriptor(stream.fd, chunk, written);
    } catch (error) {
      writeFailure ??= error as Error;
      return done(error as Error);
    }
    done();
  };
}

/** Why some output was not written, if any was lost. A reader that left wanted no more. */
export function lostOutput(): Error | undefined {
  for (const stream of streams()) while (stream.writableCorked) stream.uncork();
  // The error event comes later, and so never if the job calls process.exit().
  const errors = streams().map(({ errored }) => errored);
  return writeFailure ?? errors.find((error) => error && codeOf(error) !== "EPIPE") ?? undefined;
}

function checkWrites(): void {
  isChecking = true;
  for (const stream of streams()) {
    // Node queues what a pipe cannot take yet, and drops the queue if the job calls process.exit().
    stream._handle?.setBlocking?.(true);
    if (stream._type === "fs") writeWholly(stream);
  }
}

/** For a script of the user's own, whose exit is not ours to supervise. */
export function failOnLostOutput(): void {
  if (isChecking) return;
  checkWrites();
  process.on("exit", () => {
    const lost = lostOutput();
    if (!lost) return;
    process.exitCode ||= 1;
    console.error(`The output could not be written: ${lost.message}`);
  });
}

/** Makes stdout and stderr lose nothing to a slow reader, and survive one that leaves. */
export function guardStreams(): void {
  checkWrites();
  for (const stream of streams()) {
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

/** Waits for queued output. */
export async function flushStreams(): Promise<void> {
  for (const stream of streams()) {
    while (stream.writableCorked) stream.uncork();
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  }
  await new Promise(setImmediate);
}
