// From an entry of Cloud Logging to the line that a task wrote.
import type { protos } from "@google-cloud/logging-api";
import { EXACT_TEXT, LABELS_FIELD, LINE_LABELS, type Report } from "../shared/protocol.js";
import { millisecondsOf } from "./api.js";

type Entry = protos.google.logging.v2.ILogEntry;
type Value = protos.google.protobuf.IValue;

export interface LogLine {
  /** Unique, and sorts lines by their time. */
  key: string;
  time: string;
  severity: string;
  source: "stdout" | "stderr" | "system";
  task: number;
  attempt: number;
  text: string;
  report: Report | undefined;
  /** Its place among the attempt's entries, if the container gave it one. */
  number?: number | undefined;
  /** No line break follows the text. */
  isUnfinished?: true | undefined;
}

interface Fields {
  message?: unknown;
  jobwright?: Report;
  [EXACT_TEXT]?: unknown;
  [LABELS_FIELD]?: Record<string, string>;
}

function plain(value: Value): unknown {
  if (value.structValue) {
    return Object.fromEntries(Object.entries(value.structValue.fields ?? {}).map(([key, item]) => [key, plain(item)]));
  }
  return value.listValue
    ? (value.listValue.values ?? []).map(plain)
    : (value.stringValue ?? value.numberValue ?? value.boolValue ?? null);
}

/** A child process that leaves its line unfinished makes plain text of the container's next entry. */
function splitText(text: string): { before: string; fields: Fields } {
  const start = text.indexOf(`{"${LABELS_FIELD}":{"${LINE_LABELS.number}"`);
  try {
    if (start > 0) return { before: text.slice(0, start), fields: JSON.parse(text.slice(start)) };
  } catch {
    // The text only looked like one of our entries.
  }
  return { before: "", fields: { message: text } };
}

function contentOf({ textPayload, jsonPayload, labels }: Entry): { before: string; fields: Fields } {
  if (jsonPayload) return { before: "", fields: plain({ structValue: jsonPayload }) as Fields };
  if (labels?.[LINE_LABELS.number]) return { before: "", fields: { message: textPayload ?? "" } };
  return splitText(textPayload ?? "");
}

function textOf(fields: Fields, isNumbered: boolean): string {
  const { message, [EXACT_TEXT]: exact } = fields;
  if (typeof exact === "string") return exact;
  const isMessageAlone = isNumbered || Object.keys(fields).length === 1;
  return typeof message === "string" && isMessageAlone ? message : JSON.stringify(fields);
}

export function lineOf(entry: Entry): LogLine {
  const { timestamp, insertId, severity, logName } = entry;
  const { before, fields } = contentOf(entry);
  const labels = { ...fields[LABELS_FIELD], ...entry.labels };
  const number = labels[LINE_LABELS.number];
  const report = fields.jobwright?.version ? fields.jobwright : undefined;
  const order = [timestamp?.seconds, timestamp?.nanos, number].map((part) => String(part ?? 0).padStart(12, "0"));
  return {
    key: `${order.join("")}${insertId}`,
    time: new Date(millisecondsOf(timestamp)).toISOString(),
    severity: String(severity ?? "DEFAULT"),
    source: (/(stdout|stderr)$/.exec(logName ?? "")?.[1] as LogLine["source"]) ?? "system",
    task: Number(labels["run.googleapis.com/task_index"] ?? 0),
    attempt: Number(labels["run.googleapis.com/task_attempt"] ?? 0),
    text: report ? before : before + textOf(fields, number !== undefined),
    report,
    number: number === undefined ? undefined : Number(number),
    isUnfinished: labels[LINE_LABELS.unfinished] ? true : undefined,
  };
}
