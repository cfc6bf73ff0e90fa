import type { HookEvents, ValueFormat } from "jobwright/plugin";

/** Loads no library, since a project's own plugin may answer too, and is then preferred. */
export async function format({ name }: HookEvents["jobwright:format"]["options"]): Promise<ValueFormat | undefined> {
  if (name !== "parquet") return undefined;
  const { readParquet } = await import("./read.js");
  const { writeParquet } = await import("./write.js");
  return { kind: "values", contentType: "application/vnd.apache.parquet", read: readParquet, write: writeParquet };
}
