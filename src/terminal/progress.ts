import type { Log, Progress } from "../core/job.js";
import { printable } from "../core/terminal.js";
import { mask } from "./masking.js";

const REDRAW_MS = 100;
const LINE_EVERY_MS = 10_000;
const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  return whole < 3600
    ? `${Math.floor(whole / 60)}m ${whole % 60}s`
    : `${Math.floor(whole / 3600)}h ${Math.floor(whole / 60) % 60}m`;
}

/** Keeps one line at the bottom of the terminal, and takes it away whenever something else is written. */
class StatusLine {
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
  }
}

/** Draws from `advance` and not from a timer, so it also works in a loop that never awaits. */
export class ProgressMeter implements Progress {
  private count: { done: number; total: number | undefined; label: string; began: number; shown: number } | undefined;
  private line: StatusLine | undefined;

  constructor(private readonly log: Log) {}

  start = (total?: number, label = "Progress"): void => {
    this.finish();
    this.count = { done: 0, total, label, began: Date.now(), shown: Date.now() };
    if (process.stderr.isTTY && process.env.TERM !== "dumb") this.line = new StatusLine();
    this.draw();
  };

  advance = (amount = 1): void => {
    if (!this.count) this.start();
    if (!this.count) return;
    this.count.done += amount;
    if (Date.now() - this.count.shown < (this.line ? REDRAW_MS : LINE_EVERY_MS)) return;
    this.count.shown = Date.now();
    if (this.line) this.draw();
    else this.log.info(this.describe(false));
  };

  finish = (): void => {
    this.line?.close();
    if (this.count) this.log.info(this.describe(false));
    this.count = undefined;
    this.line = undefined;
  };

  private draw(): void {
    this.line?.show(printable(mask(this.describe(true))).replace(/\s/g, " "));
  }

  private describe(withBar: boolean): string {
    if (!this.count) return "";
    const { done, total, label, began } = this.count;
    const rate = done / Math.max((Date.now() - began) / 1000, 0.001);
    const speed = `${rate < 10 ? rate.toFixed(1) : Math.round(rate)}/s`;
    if (!total) return `${label}: ${done}, ${speed}`;
    const share = Math.min(Math.max(done / total, 0), 1);
    const bar = withBar ? `${"█".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░")} ` : "";
    const left = rate > 0 && done < total ? `, ${duration((total - done) / rate)} left` : "";
    return `${label}: ${bar}${done}/${total} (${Math.floor(share * 100)}%), ${speed}${left}`;
  }
}
