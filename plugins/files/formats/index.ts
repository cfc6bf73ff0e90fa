import type { HookEvents, RecordFormat } from "jobwright/plugin";

/** The built-in answer of the format hook. */
export async function format({ name }: HookEvents["jobwright:format"]["options"]): Promise<RecordFormat | undefined> {
  if (name === "csv" || name === "tsv") {
    const { csv, tsv } = await import("./csv.js");
    return name === "csv" ? csv : tsv;
  }
  if (name === "jsonl" || name === "ndjson") return (await import("./json-lines.js")).jsonLines;
  return name === "json" ? (await import("./json-array.js")).jsonArray : undefined;
}
