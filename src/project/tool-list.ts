import { messageOf } from "../core/errors.js";
import type { Project } from "../core/project.js";
import { expectJson, printJson } from "../runner/json-output.js";
import { log } from "../runner/output.js";
import { toolList } from "../runner/tools.js";
import { jobNames } from "./discovery.js";
import { inspectQuietly } from "./inspect.js";
import { loadJob } from "./jobs.js";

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
