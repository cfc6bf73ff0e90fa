import type { TableFormat } from "jobwright/plugin";
import { readCsv } from "./csv-read.js";
import { writeCsv } from "./csv-write.js";

export const csv: TableFormat = {
  kind: "table",
  contentType: "text/csv",
  isText: true,
  read: readCsv,
  write: writeCsv,
};

export const tsv: TableFormat = {
  ...csv,
  contentType: "text/tab-separated-values",
  read: (bytes, options) => readCsv(bytes, options, "\t"),
  write: (batches, options) => writeCsv(batches, { ...options, delimiter: options.delimiter ?? "\t" }),
};
