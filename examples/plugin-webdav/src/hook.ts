import type { JobwrightHook } from "jobwright/plugin";

// Every run that uses files asks this hook, so the backend is imported only when it is needed.
const storage: JobwrightHook<"jobwright:storage"> = async ({ scheme, uri }) =>
  scheme === "dav" || scheme === "davs" ? new (await import("./backend.js")).WebDavBackend(uri) : undefined;

export default storage;
