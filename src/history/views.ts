// How records are shown, as text and as JSON.
import { toJson } from "../../plugins/zod-bridge/index.js";
import { shellLine } from "../core/terminal.js";
import { decodeValue } from "../durable/values.js";
import { durationText, shortened } from "../terminal/brief.js";
import type { RunRecord } from "./record.js";

const MOST_ARGUMENTS_IN_A_ROW = 40;

/** With `***` for each withheld field. `null` if the input was too large to keep. */
export function argumentsOf({ input, withheld }: RunRecord): object | null {
  if (input === undefined) return null;
  return { ...(decodeValue(input) as object), ...Object.fromEntries(withheld.map((key) => [key, "***"])) };
}

export function optionWords({ options, read = [] }: RunRecord): string[] {
  const words = Object.entries(options).map(([name, value]) => (value === true ? `--${name}` : `--${name}=${value}`));
  return [...words, ...read.map((word) => `--read=${word}`)];
}

/** The command that runs the same again, apart from what was not kept. */
export function commandOf(record: RunRecord): string {
  const { place, env, job } = record;
  const args = toJson(argumentsOf(record) ?? {});
  const input = args === "{}" ? [] : ["--args", args];
  return shellLine(["job", place, "run", env, ...optionWords(record), ...input, job]);
}

export function documentOf(record: RunRecord): object {
  const { id, job, env, place, outcome, user, host, cwd, startedAt, read, files, moreFiles } = record;
  const options = read ? { ...record.options, read } : record.options;
  const { durationMs = null, git = null, result = null, error = null, execution = null, rerunOf = null } = record;
  const about = { id, job, env, place, outcome, user, host, cwd, startedAt, durationMs };
  return { ...about, args: argumentsOf(record), options, git, files, moreFiles, result, error, execution, rerunOf };
}

function localTime(iso: string): string {
  const date = new Date(iso);
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

const durationOf = ({ durationMs }: RunRecord) => (durationMs === undefined ? "" : durationText(durationMs));

export function summaryOf({ job, env, place, outcome, startedAt }: RunRecord): string {
  return `${job}, ${place} ${env}, ${localTime(startedAt)}, ${outcome}`;
}

export function tableOf(records: RunRecord[]): string {
  const rows = records.map((record) => {
    const { id, startedAt, place, env, job, outcome } = record;
    const args = toJson(argumentsOf(record) ?? "…").replace(/^\{\}$/, "");
    const when = localTime(startedAt).slice(0, -3);
    return [id, when, `${place} ${env}`, job, outcome, durationOf(record), shortened(args, MOST_ARGUMENTS_IN_A_ROW)];
  });
  const all = [["ID", "STARTED", "WHERE", "JOB", "OUTCOME", "TOOK", "ARGUMENTS"], ...rows];
  const widthOf = (column: number) => Math.max(...all.map((row) => row[column]?.length ?? 0));
  const widths = all[0]?.map((_, column) => widthOf(column)) ?? [];
  const lines = all.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "));
  const { isTTY, columns } = process.stdout;
  return lines.map((line) => (isTTY && columns ? shortened(line.trimEnd(), columns) : line.trimEnd())).join("\n");
}

function outcomeOf({ outcome, execution, env, place }: RunRecord): string {
  const isUnknown = execution && ["detached", "killed"].includes(outcome);
  if (!isUnknown) return outcome;
  const where = place === "cloud" ? ` See how it ended with: job cloud executions ${env}` : "";
  return `${outcome}\nThe execution was not watched to its end.${where}`;
}

export function detailsOfRun(record: RunRecord): string {
  const { id, job, env, place, user, host, startedAt, git, files, moreFiles, result } = record;
  const args = argumentsOf(record);
  const rows = {
    Run: id,
    "Rerun of": record.rerunOf,
    Job: job,
    Where: `${place} ${env}`,
    Execution: record.execution,
    By: `${user ?? "(unknown)"} on ${host}, in ${record.cwd}`,
    Started: localTime(startedAt),
    Took: durationOf(record),
    Outcome: outcomeOf(record),
    Commit: git && `${git.commit ?? "(none yet)"}${git.isDirty ? ", with uncommitted changes" : ""}`,
    Arguments: args ? toJson(args) : "(too large to keep)",
    Flags: optionWords(record).join(" "),
    Files: [...files, ...(moreFiles > 0 ? [`and ${moreFiles} more`] : [])].join("\n"),
    Result: result === undefined ? undefined : JSON.stringify(result, null, 2),
    Error: record.error,
  };
  const indent = " ".repeat(11);
  const filled = Object.entries(rows).filter((row): row is [string, string] => Boolean(row[1]));
  return filled.map(([label, text]) => label.padEnd(indent.length) + text.replaceAll("\n", `\n${indent}`)).join("\n");
}
