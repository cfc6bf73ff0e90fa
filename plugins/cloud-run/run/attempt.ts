import { fromBase64, type Report } from "../shared/protocol.js";
import type { LogLine } from "./log-entry.js";

/** "unsure" means that nothing is known to be missing, and that no count can tell when all is here. */
export type Tally = "whole" | "unsure" | "lacking";

/** How Cloud Run's own log tells that a container is gone. */
const LAST_WORD = /Container called exit|Container terminated|Out-of-memory|Memory limit/i;

/** What has arrived of one attempt of a task. */
export class Attempt {
  end: Report["end"];
  hasLastWord = false;
  /** Every entry with a lower number is here. */
  nextNumber = 0;
  private readonly early = new Set<number>();
  private entries = 0;
  /** This exceeds the number of entries if Cloud Logging has joined a stack trace's lines. */
  private textLines = 0;
  private hasUnnumbered = false;
  private readonly pieces: string[] = [];
  private pieceCount: number | undefined;

  add({ source, text, report, number }: LogLine): void {
    if (source === "system") {
      this.hasLastWord ||= LAST_WORD.test(text);
      return;
    }
    if (number === undefined) this.hasUnnumbered = true;
    else this.early.add(number);
    while (this.early.delete(this.nextNumber)) this.nextNumber++;

    if (report?.result) {
      this.pieces[report.result.index] = report.result.data;
      this.pieceCount = report.result.count;
    }
    if (report?.end) {
      this.end = report.end;
      this.pieceCount = report.end.pieces;
    } else if (report || text !== "" || number !== undefined) {
      this.entries++;
      this.textLines += text.split("\n").length;
    }
  }

  /** An attempt that was killed sends no end report. */
  tally(mayBeKilled: boolean): Tally {
    if (!this.end) return mayBeKilled && this.early.size === 0 ? "unsure" : "lacking";
    const { lines, numbered } = this.end;
    if (numbered === undefined) {
      if (this.entries === lines) return "whole";
      return this.textLines >= lines ? "unsure" : "lacking";
    }
    if (this.nextNumber < numbered) return "lacking";
    return this.entries === lines && !this.hasUnnumbered ? "whole" : "unsure";
  }

  /** As JSON, once all its pieces are here. */
  get result(): string | undefined {
    if (this.pieces.filter(Boolean).length !== this.pieceCount) return undefined;
    // A job that calls process.exit(0) sends no result.
    return fromBase64(this.pieces.join("")) || "null";
  }
}
