import { type CloudResources, taskLimits, UserError } from "jobwright/plugin";
import { merged } from "../shared/target.js";

export interface Resources {
  cpu: number;
  memory: string;
  timeout: number;
  /** 0 is no limit. */
  parallelism: number;
  retries: number;
}

const DEFAULTS = { cpu: 1, memory: "512Mi", timeout: 86_400, parallelism: 0, retries: 0 };

/** The least and the most GiB that Cloud Run allows with each number of CPUs. */
const MEMORY_FOR_CPUS: Record<number, [number, number]> = {
  1: [0.5, 4],
  2: [0.5, 8],
  4: [2, 16],
  6: [4, 24],
  8: [4, 32],
};
const RANGES = { ...taskLimits, timeout: [1, 168 * 3600] } as const;
const UNITS: Record<string, number> = { Mi: 2 ** 20, Gi: 2 ** 30, M: 1e6, G: 1e9 };

export function gibibytesOf(memory: unknown): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)([MG]i?)$/.exec(String(memory)) ?? [];
  return (Number(amount) * (UNITS[unit] ?? Number.NaN)) / 2 ** 30;
}

export const cpusOf = (cpu: unknown) => Number(String(cpu).replace(/m$/, "e-3"));

/** Later settings win. Throws what Cloud Run would refuse. */
export function resourcesFrom(job: string, ...settings: (CloudResources | undefined)[]): Resources {
  const given = { ...DEFAULTS, ...merged(...settings) };
  const resources = { ...given, cpu: cpusOf(given.cpu) };
  const problems = Object.keys(given).flatMap((key) =>
    key in DEFAULTS ? [] : `${key}: Unknown. Use ${Object.keys(DEFAULTS).join(", ")}`,
  );
  const [least, most = 0] = MEMORY_FOR_CPUS[resources.cpu] ?? [];
  const memory = gibibytesOf(given.memory);
  if (!least) problems.push(`cpu: Expected 1, 2, 4, 6 or 8, received ${given.cpu}`);
  if (Number.isNaN(memory)) {
    problems.push(`memory: Expected a size such as 512Mi or 2Gi, received ${given.memory}`);
  } else if (least && (memory < least || memory > most)) {
    problems.push(`memory: With cpu ${resources.cpu}, expected ${least}Gi to ${most}Gi, received ${given.memory}`);
  }
  for (const key of ["timeout", "parallelism", "retries"] as const) {
    const [from, to] = RANGES[key];
    if (Number.isInteger(given[key]) && given[key] >= from && given[key] <= to) continue;
    problems.push(`${key}: Expected a whole number from ${from} to ${to}, received ${given[key]}`);
  }
  if (problems.length === 0) return resources;
  throw new UserError([`The cloud resources of ${job} are not valid:`, ...problems].join("\n  "), {
    hint: "Mend cloud.resources in the config, or `cloud` in the job.",
  });
}
