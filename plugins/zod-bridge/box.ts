import { stripVTControlCharacters } from "node:util";
import { box } from "consola/utils";
import wrapAnsi from "wrap-ansi";

/** The margin, borders and padding that consola adds to each line. */
const FRAME_WIDTH = 7;

/** Puts help in a consola box that fits the terminal, or 80 columns. */
export function inBox(text: string, columns = process.stdout.columns || 80): string {
  const width = Math.max(Math.min(columns, 100), 40) - FRAME_WIDTH;
  const lines = text.split("\n").flatMap((line) => {
    const indent = line.slice(0, Math.min(line.length - line.trimStart().length, 12));
    const wrap = () => wrapAnsi(line.trimStart(), width - indent.length, { hard: true }).split("\n");
    return /^[ -~]*$/.test(line) && line.length <= width ? [line] : wrap().map((part) => indent + part);
  });
  const drawn = box(lines.join("\n"), { style: { borderStyle: "rounded", marginTop: 0, marginBottom: 0 } });
  return stripVTControlCharacters(drawn);
}
