import type { LoggingServiceV2Client, protos } from "@google-cloud/logging-api";
import { connect } from "../google/auth.js";
import { callGoogle, ONE_PAGE } from "../google/errors.js";
import { perMinute } from "../google/quota.js";
import type { Report } from "../shared/protocol.js";
import { googleProjectOf, idOf, type Target } from "../shared/target.js";
import { type Execution, millisecondsOf } from "./api.js";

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
}

/** A project has 60 reads a minute for all its users, and that cannot be raised. */
const readTurn = perMinute(50);

/** How long an entry may take to show up in a list after Cloud Logging has received it. */
const OVERLAP_MS = 15_000;

const quoted = (text: string) => JSON.stringify(text);

/** Reads an execution's log entries, each of them once. */
export class LogReader {
  private client: LoggingServiceV2Client | undefined;
  private readonly seen = new Set<string>();
  private readonly filter: string;
  /** A list whose pages have not all been read yet. */
  private open: { filter: string; pageToken: string; began: number } | undefined;
  /** The least that Cloud Logging's clock is known to be ahead of ours. */
  private clockOffset = Number.NEGATIVE_INFINITY;
  private readUpTo = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly target: Target,
    { name, createTime }: Execution,
  ) {
    this.filter = [
      'resource.type="cloud_run_job"',
      `resource.labels.job_name=${quoted(idOf(name?.replace(/\/executions\/.*/, "")))}`,
      `resource.labels.location=${quoted(target.cloud.region)}`,
      `labels."run.googleapis.com/execution_name"=${quoted(idOf(name))}`,
      'NOT logName:"cloudaudit.googleapis.com"',
      `timestamp>=${quoted(new Date(Math.max(0, millisecondsOf(createTime) - 60_000)).toISOString())}`,
    ].join("\n");
  }

  get hasMorePages(): boolean {
    return this.open !== undefined;
  }

  /** Makes the next list start from the beginning, for an entry that was slower than the overlap. */
  rewind(): void {
    this.readUpTo = Number.NEGATIVE_INFINITY;
  }

  /** The new lines of one page. Lists overlap by the time of receipt, since a late entry has an old timestamp. */
  async readPage({ retries, signal }: { retries: number; signal?: AbortSignal }): Promise<LogLine[]> {
    const project = googleProjectOf(this.target);
    const { LoggingServiceV2Client } =
      require("@google-cloud/logging-api") as typeof import("@google-cloud/logging-api");
    this.client ??= await connect(LoggingServiceV2Client, "LOGGING", project);
    const { client } = this;
    const since = Number.isFinite(this.readUpTo) && new Date(this.readUpTo - OVERLAP_MS).toISOString();
    const fresh = since ? `${this.filter}\nreceiveTimestamp>=${quoted(since)}` : this.filter;
    const { filter, pageToken, began } = this.open ?? { filter: fresh, pageToken: "", began: performance.now() };
    const request = {
      resourceNames: [`projects/${project}`],
      filter,
      orderBy: "timestamp asc",
      pageSize: 1000,
      pageToken,
    };
    const call = { action: "read the logs", api: "logging", project, role: "roles/logging.viewer" } as const;
    const send = async () => {
      await readTurn(signal);
      return client.listLogEntries(request, ONE_PAGE);
    };
    const [entries, , { nextPageToken }] = await callGoogle(call, send, { retries, seconds: 120 });

    for (const { receiveTimestamp } of entries) {
      if (receiveTimestamp)
        this.clockOffset = Math.max(this.clockOffset, millisecondsOf(receiveTimestamp) - performance.now());
    }
    this.open = nextPageToken ? { filter, pageToken: nextPageToken, began } : undefined;
    if (!this.open) this.readUpTo = began + this.clockOffset;
    return entries.map(lineOf).filter(({ key }) => !this.seen.has(key) && this.seen.add(key));
  }
}

function plain(value: Value): unknown {
  if (value.structValue) {
    return Object.fromEntries(Object.entries(value.structValue.fields ?? {}).map(([key, item]) => [key, plain(item)]));
  }
  return value.listValue
    ? (value.listValue.values ?? []).map(plain)
    : (value.stringValue ?? value.numberValue ?? value.boolValue ?? null);
}

function lineOf({ timestamp, insertId, severity, logName, labels, textPayload, jsonPayload }: Entry): LogLine {
  const fields = plain({ structValue: jsonPayload ?? {} }) as { message?: unknown; jobwright?: Report };
  const isMessageAlone = typeof fields.message === "string" && Object.keys(fields).length === 1;
  return {
    key: `${String(timestamp?.seconds).padStart(12, "0")}${String(timestamp?.nanos ?? 0).padStart(9, "0")}${insertId}`,
    time: new Date(millisecondsOf(timestamp)).toISOString(),
    severity: String(severity ?? "DEFAULT"),
    source: (/(stdout|stderr)$/.exec(logName ?? "")?.[1] as LogLine["source"]) ?? "system",
    task: Number(labels?.["run.googleapis.com/task_index"] ?? 0),
    attempt: Number(labels?.["run.googleapis.com/task_attempt"] ?? 0),
    text: !jsonPayload ? (textPayload ?? "") : isMessageAlone ? String(fields.message) : JSON.stringify(fields),
    report: fields.jobwright?.version ? fields.jobwright : undefined,
  };
}
