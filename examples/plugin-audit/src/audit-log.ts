import { getOutputFilesPath } from "jobwright";
import { host, type RunEnd, type StorageBackend, schemeOf, UserError } from "jobwright/plugin";

export type AuditRecord = Omit<RunEnd, "result"> & { at: string };

/** The log is a folder of one file for each task, since a bucket cannot append. Any storage backend can hold it. */
export async function openAuditLog(): Promise<StorageBackend> {
  const uri = process.env.AUDIT_LOG ?? `${getOutputFilesPath()}/audit`;
  const [backend] = await host().runHook("jobwright:storage", { scheme: schemeOf(uri), uri });
  if (!backend) throw new UserError(`No storage backend handles ${uri}.`, { hint: "Check AUDIT_LOG." });
  return backend;
}
