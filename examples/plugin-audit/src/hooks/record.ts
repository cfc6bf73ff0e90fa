import { randomUUID } from "node:crypto";
import type { JobwrightHook } from "jobwright/plugin";
import { type AuditRecord, openAuditLog } from "../audit-log.js";

const record: JobwrightHook<"jobwright:after-run"> = async ({
  job,
  env,
  place,
  user,
  args,
  task,
  outcome,
  error,
  durationMs,
}) => {
  const at = new Date().toISOString();
  const entry: AuditRecord = { at, user, job, env, place, args, task, outcome, error, durationMs };
  const name = `${at.replaceAll(":", "")}-${randomUUID()}.json`;
  await (await openAuditLog()).write(name, Buffer.from(JSON.stringify(entry)), { contentType: "application/json" });
};

export default record;
