// The container's side of the protocol.
import { type ContainerTask, type JobwrightHook, type Log, UserError } from "jobwright/plugin";
import {
  decodeText,
  encodeText,
  RENAMED_PREFIX,
  REPORT_VERSION,
  type Report,
  SUPERSEDED,
  VARIABLES,
} from "./shared/protocol.js";

const SEVERITIES = { info: "INFO", warn: "WARNING", error: "ERROR" };

/** A log entry holds about 256 KB, and a character takes up to 6 bytes in JSON. */
const MESSAGE_PIECE = /[\s\S]{1,30000}/gu;
const RESULT_PIECE = /.{1,90000}/g;

const LOCATIONS_PER_REPORT = 100;

let lines = 0;
const isMidLine = new Set<NodeJS.WriteStream>();

function writeEntry(entry: object): void {
  process.stderr.write(`${isMidLine.has(process.stderr) ? "\n" : ""}${JSON.stringify(entry)}\n`);
}

/** One JSON line is one entry, so a stack trace stays together. */
function structuredLog(level: keyof Log, text: string): void {
  for (const message of text.match(MESSAGE_PIECE) ?? []) writeEntry({ severity: SEVERITIES[level], message });
}

function report(message: string, content: Omit<Report, "version">): void {
  writeEntry({ severity: "DEBUG", message, jobwright: { version: REPORT_VERSION, ...content } });
}

/** The count tells the CLI when it has read every line. Cloud Logging keeps no empty ones. */
function countLines(stream: NodeJS.WriteStream): void {
  const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const pieces = (typeof chunk === "string" ? chunk : Buffer.from(chunk).toString("latin1")).split("\n");
    for (const [index, piece] of pieces.entries()) {
      if (index > 0) isMidLine.delete(stream);
      if (piece === "" || isMidLine.has(stream)) continue;
      isMidLine.add(stream);
      lines++;
    }
    return write(chunk, ...rest);
  };
}

/** Gives the task's payload. Throws before any of the project's code is loaded if it is not the code that was meant. */
function enter(): ContainerTask {
  const { env } = process;
  let pieces: string[] = [];
  countLines(process.stdout);
  countLines(process.stderr);
  const written: string[] = [];
  const reportWritten = () =>
    written.length > 0 && report("Files that the task wrote.", { written: written.splice(0) });
  process.on("exit", () => {
    reportWritten();
    report("The task has ended.", { end: { lines, pieces: pieces.length } });
  });
  for (const name of Object.keys(env)) {
    if (name.startsWith(RENAMED_PREFIX)) env[name.slice(RENAMED_PREFIX.length)] = env[name];
  }

  const [payload, expected] = [env[VARIABLES.payload], env[VARIABLES.expected]];
  if (expected && expected !== env[VARIABLES.deployment]) throw new UserError(SUPERSEDED);
  if (!payload)
    throw new UserError(`${VARIABLES.payload} is not set.`, { hint: "Start this image with: job cloud run" });
  return {
    payload: decodeText(payload),
    noteWritten(location) {
      if (written.push(location) >= LOCATIONS_PER_REPORT) reportWritten();
    },
    sendProgress(progress) {
      report(`${progress.label}: ${progress.done}`, { progress });
    },
    sendResult(json) {
      pieces = encodeText(json).match(RESULT_PIECE) ?? [];
      for (const [index, data] of pieces.entries()) {
        report("The task's result.", { result: { index, count: pieces.length, data } });
      }
    },
  };
}

export const container: JobwrightHook<"jobwright:container"> = ({ place }) =>
  place === "cloud" ? { log: structuredLog, enter } : undefined;
