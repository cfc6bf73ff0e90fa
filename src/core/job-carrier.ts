import type { Job } from "./job.js";

/** Registered, so that a job made by another copy of the package is still known as one. */
const JOB = Symbol.for("jobwright.job");

export function attachJob<T extends object>(carrier: T, job: Job): T {
  return Object.defineProperty(carrier, JOB, { value: job });
}

export function jobOf(carrier: unknown): Job | undefined {
  return (carrier as Record<symbol, Job | undefined> | null | undefined)?.[JOB];
}
