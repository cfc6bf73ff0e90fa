import { backfill, defineJob } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

/** A source of rows that are their own cursors, in the order given. */
export const pagesOf = (rows, size = 3) => ({
  page: (after) => (after === undefined ? rows : rows.filter((row) => row > after)).slice(0, size),
  cursor: (row) => row,
});

export const failOn =
  (...bad) =>
  (item) => {
    if (bad.includes(item)) throw new Error(`no ${item}`);
  };

/** Runs jobs that share their saved state. `ran` has what `run` finished in the last run, and `logs` what that logged. */
export function backfillBench(state = new Map()) {
  const bench = {
    state,
    async job(handler, options = {}) {
      const logs = [];
      const job = defineJob({
        schema: z.object({ file: z.string().optional() }),
        handler(args, context) {
          for (const level of ["info", "warn", "error"]) context.log[level] = (text) => logs.push(text);
          return handler(args, context);
        },
      });
      const outcome = await testJob(job, { state, ...options }).catch((error) => ({ error }));
      return { result: outcome.result, error: outcome.error?.message, logs: logs.join("\n") };
    },
    async run(settings, options) {
      const ran = [];
      const handler = (args) => {
        const given = typeof settings === "function" ? settings(args) : settings;
        const run = async (unit, call) => {
          await given.run?.(unit, call);
          ran.push(unit);
        };
        return backfill({ ...given, run });
      };
      return { ...(await bench.job(handler, options)), ran };
    },
  };
  return bench;
}

/** The state that a kill would leave now: nothing more is saved, and the holder's process is gone. */
export function afterKill(state) {
  const withDeadHolder = (bytes) => {
    const saved = JSON.parse(bytes);
    // The lease is judged by its age where the store has no clock.
    return Buffer.from(JSON.stringify({ ...saved, savedAt: new Date(0).toISOString() }));
  };
  return new Map([...state].map(([path, bytes]) => [path, withDeadHolder(bytes)]));
}

export function savedTask(state) {
  const [, bytes] = [...state].find(([path]) => path.endsWith("task-0.json")) ?? [];
  return bytes && JSON.parse(bytes).record;
}
