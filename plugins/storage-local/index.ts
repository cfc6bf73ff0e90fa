import type { JobwrightHook } from "jobwright/plugin";
import { LocalBackend } from "./backend.js";

export const storage: JobwrightHook<"jobwright:storage"> = ({ scheme, uri }) =>
  scheme === "file" ? new LocalBackend(uri) : undefined;
