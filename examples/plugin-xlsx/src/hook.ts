import type { JobwrightHook } from "jobwright/plugin";

// Every run that uses records asks this hook, so the libraries are imported only when they are needed.
const format: JobwrightHook<"jobwright:format"> = async ({ name }) => {
  if (name !== "xlsx") return undefined;
  const { readWorkbook } = await import("./read.js");
  const { writeWorkbook } = await import("./write.js");
  const contentType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
  return { kind: "table", contentType, read: readWorkbook, write: writeWorkbook };
};

export default format;
