import { UserError } from "../core/errors.js";
import { watched } from "../core/stray-errors.js";

const LOAD_TIMEOUT_SECONDS = 15;

/**
 * Loads a job only to look at it. What its top level prints is dropped, and one that exits,
 * hangs or leaves a rejection behind fails alone.
 */
export async function inspectQuietly<T>(load: () => Promise<T>): Promise<T> {
  const { stdout, stderr } = process;
  const original = { exit: process.exit, exitCode: process.exitCode, stdout: stdout.write, stderr: stderr.write };
  stdout.write = () => true;
  stderr.write = () => true;
  process.exit = (code) => {
    throw new UserError(`It calls process.exit(${code ?? ""}) while it is being loaded.`);
  };
  const onSignal = () => {
    process.exit = original.exit;
  };
  process.prependListener("SIGINT", onSignal).prependListener("SIGTERM", onSignal);
  let timer: NodeJS.Timeout | undefined;
  const tooSlow = new Promise<never>((_, reject) => {
    const error = new UserError(`It was still loading after ${LOAD_TIMEOUT_SECONDS} s.`);
    timer = setTimeout(reject, LOAD_TIMEOUT_SECONDS * 1000, error).unref();
  });
  try {
    return await watched(() => Promise.race([load(), tooSlow]));
  } finally {
    clearTimeout(timer);
    process.off("SIGINT", onSignal).off("SIGTERM", onSignal);
    Object.assign(process, { exit: original.exit, exitCode: original.exitCode });
    stdout.write = original.stdout;
    stderr.write = original.stderr;
  }
}
