import { backfill, defineJob, getFileWriter } from "jobwright";
import { z } from "zod";
import { countUsers, usersAfter } from "../users.js";

export default defineJob({
  description: "Backfill a profile file for each user",
  schema: z.object({
    limit: z.number().int().min(1).optional().describe("Stop after this many users; the next run goes on from there"),
    dryRun: z.boolean().default(false).describe("Only name the users"),
  }),
  examples: ["job local run stag write-profiles --limit 3"],
  handler: ({ limit, dryRun }, { log }) =>
    backfill({
      // Neither flag changes what the work is, so a run with other flags continues it.
      key: "all users",
      page: (after: string | undefined) => usersAfter(after, 100),
      cursor: (user) => user.id,
      total: countUsers,
      concurrency: 4,
      limit,
      dryRun,
      preview: (user) => log.info(`Would write the profile of ${user.id}`),
      // Safe to repeat: a second call writes the same file.
      run: ({ id, name, plan }) => getFileWriter().writeJson(`profiles/${id}.json`, { name, plan }),
    }),
});
