// One task of a run, in a process of its own.
import { once } from "node:events";
import { validate } from "../../plugins/zod-bridge/index.js";
import { environmentNamed } from "../project/environment.js";
import { loadJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { InvalidInput } from "./arguments.js";
import { execute } from "./lifecycle.js";
import { addSecret } from "./masking.js";
import { decodePayload, type Payload } from "./payload.js";
import { superviseProcess } from "./process.js";

/** The variables are set already, by the parent process or by Cloud Run. */
async function runTask({ env, job: name, input }: Payload): Promise<unknown> {
  const project = await openProject();
  for (const secret of environmentNamed(project, env).secrets ?? []) addSecret(process.env[secret] ?? "");
  const job = await loadJob(project.jobsDirectory, name);
  const { value: args, problems } = await validate(job.schema, input);
  if (problems.length > 0) throw new InvalidInput(problems);
  return execute({ job, args, env, initialize: project.config.initialize });
}

export function runLocalTask(): Promise<never> {
  return superviseProcess(async () => {
    const [payload] = await once(process, "message");
    // If the parent is killed, nobody else would stop this task or what it started.
    process.once("disconnect", () =>
      process.kill(process.platform === "win32" ? process.pid : -process.pid, "SIGKILL"),
    );
    process.channel?.unref();
    await runTask(decodePayload(payload));
  });
}
