// The last thing that a run shows on a terminal.
import { printable } from "../core/terminal.js";
import { durationText, shortened } from "../terminal/brief.js";
import type { Outcome, RunRecord } from "./record.js";

const MOST_RESULT_SHOWN = 300;

const WORDING: Partial<Record<Outcome, [words: string, colour: number]>> = {
  succeeded: ["succeeded in", 32],
  failed: ["failed after", 31],
  interrupted: ["was interrupted after", 33],
  detached: ["was left running after", 33],
};

/** Not through the log, since a config's logger may write to a pipe. */
export function showEnd(record: RunRecord, { showsResult, showsId }: { showsResult: boolean; showsId: boolean }): void {
  const wording = WORDING[record.outcome];
  if (!wording || !process.stderr.isTTY) return;
  const { job, id, result, durationMs = 0 } = record;
  if (showsResult && result !== undefined) {
    process.stderr.write(`Result: ${printable(shortened(JSON.stringify(result), MOST_RESULT_SHOWN))}\n`);
  }
  const [words, colour] = wording;
  const text = printable(`${job} ${words} ${durationText(durationMs)}`);
  const coloured = process.env.NO_COLOR ? text : `\x1b[${colour}m${text}\x1b[39m`;
  process.stderr.write(showsId ? `${coloured} (run ${id})\n` : `${coloured}\n`);
}
