import { writeSync } from "node:fs";
import { codeOf } from "../core/errors.js";

type Stream = NodeJS.WriteStream & { fd: number; _type?: string; _handle?: { setBlocking?(blocking: boolean): void } };

/** Taken now, since `--json` sends what others write to descriptor 1 elsewhere. */
const writeToDescriptor = writeSync;

const streams = () => [process.stdout, process.stderr] as Stream[];

/** `| head -1` must not stop a backfill halfway, so the job goes on and its output is dropped. */
function discardWrites(stream: NodeJS.WriteStream): void {
  stream.write = (...args: unknown[]) => {
    const done = args.at(-1);
    if (typeof done === "function") process.nextTick(done);
    return true;
  };
  stream.emit("drain");
}

/** Watches the writes to stdout and stderr. */
class OutputGuard {
  private hasLostReader = false;
  private writeFailure: Error | undefined;
  private isChecking = false;

  /** Node writes to a file once, and takes no notice if a full disk or a size limit let only a part through. */
  private writeWholly(stream: Stream): void {
    stream._write = (chunk: Buffer, _encoding, done) => {
      try {
        for (let written = 0; written < chunk.length; ) written += writeToDescriptor(stream.fd, chunk, written);
      } catch (error) {
        this.writeFailure ??= error as Error;
        return done(error as Error);
      }
      done();
    };
  }

  /** Why some output was not written, if any was lost. A closed pipe is no loss, as its reader wanted no more. */
  lostOutput(): Error | undefined {
    for (const stream of streams()) while (stream.writableCorked) stream.uncork();
    // The error event comes later, and so never if the job calls process.exit().
    const errors = streams().map(({ errored }) => errored);
    return this.writeFailure ?? errors.find((error) => error && codeOf(error) !== "EPIPE") ?? undefined;
  }

  private checkWrites(): void {
    this.isChecking = true;
    for (const stream of streams()) {
      // Node queues what a pipe cannot take yet, and drops the queue if the job calls process.exit().
      stream._handle?.setBlocking?.(true);
      if (stream._type === "fs") this.writeWholly(stream);
    }
  }

  /** For a script of the user's own, whose exit is not ours to supervise. */
  failOnLostOutput(): void {
    if (this.isChecking) return;
    this.checkWrites();
    process.on("exit", () => {
      const lost = this.lostOutput();
      if (!lost) return;
      process.exitCode ||= 1;
      console.error(`The output could not be written: ${lost.message}`);
    });
  }

  /** Makes stdout and stderr lose nothing to a slow reader, and survive one that leaves. */
  guard(): void {
    this.checkWrites();
    for (const stream of streams()) {
      stream.removeAllListeners("error").on("error", (error) => {
        if (codeOf(error) === "EPIPE") this.hasLostReader = true;
        else this.writeFailure ??= error;
        discardWrites(stream);
      });
    }
  }

  isLostReader(error: unknown): boolean {
    return this.hasLostReader && codeOf(error) === "EPIPE";
  }
}

export const outputGuard = new OutputGuard();

/** Waits for queued output. */
export async function flushStreams(): Promise<void> {
  for (const stream of streams()) {
    while (stream.writableCorked) stream.uncork();
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  }
  await new Promise(setImmediate);
}
