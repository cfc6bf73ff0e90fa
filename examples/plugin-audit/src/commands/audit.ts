import { json } from "node:stream/consumers";
import { defineCommand, host } from "jobwright/plugin";
import { z } from "zod";
import { type AuditRecord, openAuditLog } from "../audit-log.js";

export default defineCommand({
  description: "Show an environment's latest runs",
  needsEnvironment: true,
  readOnly: true,
  schema: z.object({ limit: z.number().int().min(1).default(20).describe("Show at most this many") }),
  async handler({ limit }, { environment }) {
    const log = await openAuditLog();
    const records: AuditRecord[] = [];
    for (const name of (await log.list()).sort().reverse()) {
      const file = await log.read(name);
      const record = file && ((await json(file.content)) as AuditRecord);
      await file?.close?.();
      if (record?.env === environment.name && records.push(record) === limit) break;
    }
    for (const { at, user = "(scheduled)", job, place, outcome, durationMs } of records) {
      host().print(`${at}  ${user}  ${job}  ${place}  ${outcome}  ${durationMs} ms`);
    }
    return records;
  },
});
