// How a schedule is found again in the cloud. Deployed schedules outlive a release, so none of this may change.
import { googleProjectOf, jobIdOf, type Target } from "../shared/target.js";

const PREFIX = "schedule:";
const DESCRIPTION = "Managed by jobwright: ";

/** On a schedule's Cloud Run job: where its Scheduler job is, which the config may no longer say. */
export const REGION_VARIABLE = "JOBWRIGHT_SCHEDULER_REGION";

/** Stands in place of a job's name in the id and the marks of a schedule's Cloud Run job. */
export const deployedNameOf = (schedule: string) => PREFIX + schedule;

export const schedulerRegionOf = ({ cloud }: Target) => cloud.schedulerRegion ?? cloud.region;

export const schedulerLocationOf = (target: Target, region: string) =>
  `projects/${googleProjectOf(target)}/locations/${region}`;

export function triggerPathOf(target: Target, schedule: string, region: string): string {
  return `${schedulerLocationOf(target, region)}/jobs/jobwright-${jobIdOf(target, deployedNameOf(schedule))}`;
}

/** Scheduler jobs have no labels, so the description is the mark. */
export function descriptionOf({ cloud, environment }: Target, schedule: string): string {
  return DESCRIPTION + JSON.stringify([cloud.name, environment.name, schedule]);
}

/** The schedule that a description names, if it is of this service and environment. */
export function scheduleDescribedBy(target: Target, description: string): string | undefined {
  try {
    const schedule = String(JSON.parse(description.slice(DESCRIPTION.length))[2]);
    return description === descriptionOf(target, schedule) ? schedule : undefined;
  } catch {
    return undefined;
  }
}
