import type { Log } from "../core/job.js";
import type { ProgressReport } from "../core/run-progress.js";
import { printable } from "../core/terminal.js";
import { mask } from "./masking.js";

const REDRAW_MS = 100;
const LINE_EVERY_MS = 10_000;
const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";

const { setTimeout, clearTimeout } = globalThis;

export const canDrawBar = () => Boolean(process.stderr.isTTY) && process.env.TERM !== "dumb";

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  return whole < 3600
    ? `${Math.floor(whole / 60)}m ${whole % 60}s`
    : `${Math.floor(whole / 3600)}h ${Math.floor(whole / 60) % 60}m`;
}

/** Keeps one line at the bottom of the terminal, and takes it away whenever something else is written. */
class StatusLine {
  private static isTaken = false;
  private isShown = false;
  private isMidLine = false;
  private readonly write = process.stderr.write.bind(process.stderr);
  private readonly restores = [process.stdout, process.stderr]
    .filter((stream) => stream.isTTY)
    .map((stream) => {
      const original = stream.write;
      stream.write = (...args: unknown[]) => {
        this.clear();
        this.isMidLine = !String(args[0]).endsWith("\n");
        return Reflect.apply(original, stream, args);
      };
      return () => Object.assign(stream, { write: original });
    });

  /** A terminal has room for one bar. A count that starts within another, as in nested backfills, gets none. */
  static take(): StatusLine | undefined {
    if (!canDrawBar() || StatusLine.isTaken) return undefined;
    StatusLine.isTaken = true;
    return new StatusLine();
  }

  show(text: string): void {
    if (this.isMidLine) return;
    this.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
    this.isShown = true;
  }

  private clear(): void {
    if (this.isShown) this.write(CLEAR_LINE);
    this.isShown = false;
  }

  close(): void {
    this.clear();
    for (const restore of this.restores) restore();
    StatusLine.isTaken = false;
  }
}

export function describeProgress(
  { label, done, doneBefore, elapsedMs, total }: ProgressReport,
  withBar = false,
): string {
  const rate = (done - doneBefore) / Math.max(elapsedMs / 1000, 0.001);
  const speed = `${rate < 10 ? rate.toFixed(1) : Math.round(rate)}/s`;
  // A total that has been passed was wrong, and says nothing of what is left.
  if (!total || done > total) return `${label}: ${done}, ${speed}`;
  const share = Math.max(done / total, 0);
  const bar = withBar ? `${"█".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░")} ` : "";
  const left = rate > 0 && done < total ? `, ${duration((total - done) / rate)} left` : "";
  return `${label}: ${bar}${done}/${total} (${Math.floor(share * 100)}%), ${speed}${left}`;
}

/** A bar on a terminal, and an occasional line elsewhere. */
export class ProgressDisplay {
  private readonly line = StatusLine.take();
  private shownAt = this.line ? 0 : Date.now();
  private lateRedraw: NodeJS.Timeout | undefined;

  constructor(private readonly log: Log) {}

  /** `current` is called only when it is time to show something. */
  update(current: () => ProgressReport): void {
    const wait = this.shownAt + (this.line ? REDRAW_MS : LINE_EVERY_MS) - Date.now();
    if (wait <= 0) this.show(current);
    // Reports come in bursts, and the bar must not stay at a burst's first.
    else if (this.line) this.lateRedraw ??= setTimeout(() => this.show(current), wait).unref();
  }

  private show(current: () => ProgressReport): void {
    clearTimeout(this.lateRedraw);
    this.lateRedraw = undefined;
    this.shownAt = Date.now();
    if (!this.line) this.log.info(describeProgress(current()));
    else this.line.show(printable(mask(describeProgress(current(), true))).replace(/\s/g, " "));
  }

  finish(last: ProgressReport): void {
    clearTimeout(this.lateRedraw);
    this.line?.close();
    this.log.info(describeProgress(last));
  }
}
