// The work of `job cloud schedules`.
import { host } from "jobwright/plugin";
import pLimit from "p-limit";
import { RunApi } from "../run/api.js";
import { SchedulerApi, type Trigger } from "../schedules/api.js";
import { type DeployedJob, deployedJobs } from "../schedules/deployed-jobs.js";
import { schedulerRegionOf } from "../schedules/names.js";
import { configuredSchedules } from "../schedules/plan.js";
import { invokerGrant } from "../schedules/sync.js";
import { ownTrigger } from "../schedules/trigger.js";
import { targetFor } from "../shared/target.js";
import { summaryOf, timeOf } from "./execution-summary.js";

const MOST_SKIPPED = 100;
const PERMISSION_DENIED = 7;

/** A skipped duplicate must not hide how the real run ended. */
async function lastRunOf(api: RunApi, owner: DeployedJob | undefined) {
  let skippedSince = 0;
  if (!owner) return { last: null, skippedSince };
  for await (const execution of api.executionsOf(owner.path)) {
    const last = await summaryOf(execution, owner, api.target);
    if (last.status !== "skipped" || skippedSince === MOST_SKIPPED) return { last, skippedSince };
    skippedSince++;
  }
  return { last: null, skippedSince };
}

/** A firing that Cloud Run refuses leaves no execution. The code is -1 before the first attempt. */
function failedFiringOf(trigger: Trigger | undefined) {
  const code = trigger?.status?.code ?? 0;
  if (code <= 0) return null;
  return { time: timeOf(trigger?.lastAttemptTime), code, message: trigger?.status?.message || `status code ${code}` };
}

async function describe(api: RunApi, scheduler: SchedulerApi, name: string, owner: DeployedJob | undefined) {
  const { target } = api;
  const { log } = host();
  const config = target.environment.schedules?.[name];
  const trigger = await ownTrigger(scheduler, name, owner?.schedule?.region ?? schedulerRegionOf(target));
  const state = trigger && owner ? String(trigger.state).toLowerCase() : "not_deployed";
  const failedFiring = failedFiringOf(trigger);
  if (!config) log.warn(`"${name}" is not in the config. Remove it with: job cloud deploy ${target.environment.name}`);
  if (failedFiring) log.warn(`The last firing of "${name}" could not start its job: ${failedFiring.message}`);
  if (failedFiring?.code === PERMISSION_DENIED && owner?.account) {
    log.warn(`Ask for the role: ${invokerGrant(target, owner.id, owner.account)}`);
  }
  return {
    schedule: name,
    job: owner?.job ?? config?.job,
    cron: trigger?.schedule ?? config?.cron ?? null,
    timeZone: trigger?.timeZone ?? config?.timeZone ?? "UTC",
    state,
    isInConfig: config !== undefined,
    next: state === "enabled" ? timeOf(trigger?.scheduleTime) : null,
    failedFiring,
    ...(await lastRunOf(api, owner)),
  };
}

/** The schedules that the config or the cloud has, as the cloud has them. */
export async function listSchedules(env: string) {
  const api = new RunApi(await targetFor(env));
  const scheduler = new SchedulerApi(api.target);
  const deployed = await deployedJobs(api);
  const owners = new Map(deployed.flatMap((each) => (each.schedule ? [[each.schedule.name, each] as const] : [])));
  const names = new Set([...configuredSchedules(api.target), ...owners.keys()]);
  return pLimit(8).map([...names].sort(), (name) => describe(api, scheduler, name, owners.get(name)));
}
