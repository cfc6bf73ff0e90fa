import type { HookEvents, TableFormat } from "jobwright/plugin";

/** Loads no library, since a project's own plugin may answer too, and is then preferred. */
export async function format({ name }: HookEvents["jobwright:format"]["options"]): Promise<TableFormat | undefined> {
  if (name !== "xlsx") return undefined;
  const { readWorkbook } = await import("./read.js");
  const { writeWorkbook } = await import("./write.js");
  const contentType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
  return { kind: "table", contentType, read: readWorkbook, write: writeWorkbook };
}
