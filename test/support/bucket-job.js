import { createProject, handlerSource } from "./project.js";
import { TOKEN } from "./stand-ins/server.js";
import { startStorage } from "./stand-ins/storage.js";

/** Runs a handler's body, with its input and output in the stand-in's bucket and its writer as `files`. */
export const runOnBucket = (body, env) =>
  createProject({
    "job-runner.config.ts": "export default { environments: { stag: {} } };",
    "jobs/it.ts": handlerSource(`const files = jw.getFileWriter(); ${body}`),
  }).run("it", [], {
    env: { JOB_INPUT_FILES_PATH: "gs://bucket/in", JOB_OUTPUT_FILES_PATH: "gs://bucket/out/", ...env },
  });

export const COPY = "await files.writeStream('copy', jw.readInputStream('data'));";

/** Gives each test of a suite a new stand-in, which this process and its children use. `onStart` gets it. */
export function useBucket(onStart) {
  let gcs;
  beforeEach(async () => {
    gcs = await startStorage({ pageSize: 4, token: TOKEN });
    Object.assign(process.env, gcs.env, { GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN });
    onStart(gcs);
  });
  afterEach(() => {
    gcs.close();
    delete process.env.JOB_ENDPOINT_STORAGE;
    delete process.env.GOOGLE_OAUTH_ACCESS_TOKEN;
  });
}
