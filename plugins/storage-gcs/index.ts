import type { JobwrightHook } from "jobwright/plugin";

export const storage: JobwrightHook<"jobwright:storage"> = async ({ scheme, uri }) =>
  scheme === "gs" ? new (await import("./backend.js")).GcsBackend(uri) : undefined;
