import { createProject, handlerSource } from "./project.js";

/** Runs a handler's body, with its input and output in the stand-in's bucket and its writer as `files`. */
export const runOnBucket = (body, env) =>
  createProject({
    "job-runner.config.ts": "export default { environments: { stag: {} } };",
    "jobs/it.ts": handlerSource(`const files = jw.getFileWriter(); ${body}`),
  }).run("it", [], {
    env: { JOB_INPUT_FILES_PATH: "gs://bucket/in", JOB_OUTPUT_FILES_PATH: "gs://bucket/out/", ...env },
  });

export const COPY = "await files.writeStream('copy', jw.readInputStream('data'));";
