import { messageOf } from "../core/errors.js";
import type { Project } from "../core/project.js";
import { toolList } from "../input/tools.js";
import { inspectQuietly } from "../loader/inspect.js";
import { jobNames } from "../project/discovery.js";
import { loadJob } from "../project/jobs.js";
import { expectJson, printJson } from "../terminal/json-output.js";
import { log } from "../terminal/log.js";

/** Prints all jobs as MCP tools. `prefix` is what comes before a job's name on a command line. */
export async function printTools({ jobsDirectory, config }: Project, prefix: string): Promise<void> {
  expectJson();
  const jobs = [];
  for (const name of jobNames(jobsDirectory)) {
    try {
      const job = await inspectQuietly(() => loadJob(jobsDirectory, name));
      if (job.command?.llmsOption !== false) jobs.push({ name, job });
    } catch (error) {
      log.warn(`${name} is left out, as it failed to load: ${messageOf(error)}`);
    }
  }
  // Before the job's name, --json is the runner's even if the job has a field of that name.
  const call = `${prefix.replace("<env>", `<${Object.keys(config.environments).join("|")}>`)} --json '<input>' <name>`;
  printJson(toolList(jobs, call));
}
