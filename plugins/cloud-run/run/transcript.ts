import { host, printable, type RunProgress } from "jobwright/plugin";
import { decodeText } from "../shared/protocol.js";
import type { Execution } from "./api.js";
import type { LogLine } from "./log-reader.js";

/** A line waits this long for earlier ones that are late. One that is later still is shown out of order. */
const HOLD_MS = 4000;

interface Attempt {
  received: number;
  written?: number;
  pieces: string[];
  pieceCount?: number;
}

/** What an execution's tasks have said so far: lines to show in order, and reports. */
export class Transcript {
  readonly writtenFiles: [task: number, locations: string[]][] = [];
  /** Each task's newest report of progress, since an older one may come later. */
  private readonly progressKeys = new Map<number, string>();
  private held: { line: LogLine; since: number }[] = [];
  private readonly tasks = new Map<number, Attempt[]>();

  constructor(
    private readonly show: (line: LogLine) => void,
    private readonly progress?: RunProgress,
  ) {}

  add(lines: LogLine[]): void {
    for (const line of lines) {
      const attempts = this.tasks.get(line.task) ?? [];
      this.tasks.set(line.task, attempts);
      const attempt = attempts[line.attempt] ?? { received: 0, pieces: [] };
      attempts[line.attempt] = attempt;
      const { result, end, written } = line.report ?? {};
      if (line.report?.progress && line.key > (this.progressKeys.get(line.task) ?? "")) {
        this.progressKeys.set(line.task, line.key);
        this.progress?.update(line.task, line.report.progress);
      }
      if (written) this.writtenFiles.push([line.task, written]);
      if (end) [attempt.written, attempt.pieceCount] = [end.lines, end.pieces];
      else if (line.source !== "system" && line.text !== "") attempt.received++;
      if (result) [attempt.pieces[result.index], attempt.pieceCount] = [result.data, result.count];
      const isRoutine = line.source === "system" && /^(DEFAULT|DEBUG|INFO)$/.test(line.severity);
      if (!line.report && !isRoutine) this.held.push({ line, since: performance.now() });
    }
  }

  /** Shows the lines that have waited long enough, or all, each after every earlier one. */
  release({ all }: { all: boolean }): void {
    this.held.sort((a, b) => (a.line.key < b.line.key ? -1 : 1));
    const last = this.held.findLastIndex(({ since }) => all || performance.now() - since >= HOLD_MS);
    for (const { line } of this.held.splice(0, last + 1)) this.show(line);
  }

  /**
   * How the lines that are here compare with those that the tasks said they wrote. There are more if a child process
   * wrote some, and then the count cannot tell when they are all here.
   */
  tally({ taskCount, retriedCount }: Execution): "fewer" | "exact" | "more" {
    const attempts = [...this.tasks.values()].flatMap((each) => [...each]);
    const areAllHere = this.tasks.size >= (taskCount ?? 1) && attempts.length >= this.tasks.size + (retriedCount ?? 0);
    const surpluses = attempts.map((attempt) =>
      attempt?.written === undefined ? -1 : attempt.received - attempt.written,
    );
    if (!areAllHere || surpluses.some((surplus) => surplus < 0)) return "fewer";
    return surpluses.some(Boolean) ? "more" : "exact";
  }

  /** Each task's result as JSON, in task order, once they are all here. */
  results({ taskCount }: Execution): string[] | undefined {
    const results: string[] = [];
    for (let task = 0; task < (taskCount ?? 1); task++) {
      const { pieces = [], pieceCount } = this.tasks.get(task)?.at(-1) ?? {};
      if (pieces.filter(Boolean).length !== pieceCount) return undefined;
      // A job that calls process.exit(0) sends none.
      results.push(decodeText(pieces.join("")) || "null");
    }
    return results;
  }
}

/** Shows a line on the stream that a local run would have used. */
export function showLine({ task, source, text }: LogLine, { taskCount }: Execution): void {
  const prefixed = (taskCount ?? 1) > 1 ? text.replace(/^/gm, `[task ${task}] `) : text;
  // Not through `print`, which would mask what only looks like a secret.
  if (source === "stdout") process.stdout.write(`${printable(prefixed)}\n`);
  else host().log.info(prefixed);
}
