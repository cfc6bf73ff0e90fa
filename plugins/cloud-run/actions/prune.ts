// The work of `job cloud prune`.
import { host, UserError } from "jobwright/plugin";
import { RunApi } from "../run/api.js";
import { SchedulerApi } from "../schedules/api.js";
import { type DeployedJob, deleteIfIdle, deployedJobs } from "../schedules/deployed-jobs.js";
import { removeTrigger } from "../schedules/sync.js";
import { type Target, targetFor } from "../shared/target.js";

const labelOf = ({ job, schedule, id }: DeployedJob) =>
  `${job}${schedule ? `, schedule ${schedule.name}` : ""} (${id})`;

async function confirm({ environment }: Target, gone: DeployedJob[]): Promise<void> {
  const action = `remove ${gone.length} Cloud Run ${gone.length === 1 ? "job" : "jobs"}`;
  host().log.info(["These have no job file:", ...gone.map(labelOf)].join("\n  "));
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    throw new UserError(`Refused to ${action}: there is no terminal to ask on.`, { hint: "Pass --yes to confirm." });
  }
  if (environment.protected) return (await host().remote()).confirm(environment, action, false);
  const offers = await host().runHook("jobwright:prompt", {});
  const prompts = offers.find(({ askYesNo }) => askYesNo);
  const isConfirmed = await prompts?.askYesNo?.({ message: "Remove them, with their executions?", initial: false });
  if (!isConfirmed) throw new UserError("Nothing was removed.");
}

export async function prune(env: string, options: { build: boolean; dryRun: boolean; yes: boolean }): Promise<void> {
  const { log } = host();
  const target = await targetFor(env);
  const remote = await host().remote();
  // loadJobs refuses a project without jobs. Otherwise a missing build would make every job look deleted.
  const jobs = await remote.loadJobs(target.environment, { names: [], build: options.build });
  const api = new RunApi(target);
  const deployed = await deployedJobs(api);
  const gone = deployed.filter(({ job }) => !jobs.some(({ name }) => name === job));
  const wanted = gone.find(({ schedule }) => schedule && target.environment.schedules?.[schedule.name]);
  if (wanted) {
    throw new UserError(
      `The schedule "${wanted.schedule?.name}" is deployed with ${wanted.job}, which has no job file.`,
      {
        hint: "Take the schedule out of the config, or give it another job and deploy.",
      },
    );
  }
  if (gone.length === 0) return log.info("There is nothing to remove.");
  if (options.dryRun) return host().print(gone.map((each) => `${labelOf(each)}: would be removed`).join("\n"));
  if (!options.yes) await confirm(target, gone);

  const scheduler = new SchedulerApi(target);
  const running: string[] = [];
  for (const each of gone) {
    if (each.schedule) await removeTrigger(scheduler, each.schedule.name, each.schedule.region);
    const execution = await deleteIfIdle(api, each);
    if (execution) running.push(`${labelOf(each)} was not removed, as ${execution} is still running.`);
    else log.info(`${labelOf(each)}: removed`);
  }
  if (running.length === 0) return;
  throw new UserError(running.join("\n"), {
    hint: `Wait for it, or stop it with: job cloud cancel ${env} <execution>`,
  });
}
