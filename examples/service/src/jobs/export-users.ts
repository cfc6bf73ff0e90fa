import { defineJob, writeOutputRecords } from "jobwright";
import { z } from "zod";
import { loadUsers, userSchema } from "../users.js";

export default defineJob({
  description: "Export users to a file",
  schema: z.object({
    format: z.enum(["json", "csv"]).default("json").describe("Format of the export"),
    limit: z.number().int().min(0).optional().describe("Export at most this many users"),
    includeDeleted: z.boolean().default(false).describe("Also export soft-deleted users"),
  }),
  examples: ["job local run stag export-users --format csv --limit 500"],
  async handler({ format, limit, includeDeleted }) {
    const users = (await loadUsers()).filter((user) => includeDeleted || !user.deletedAt).slice(0, limit);
    const path = await writeOutputRecords(`users.${format}`, users, { columns: Object.keys(userSchema.shape) });
    return { exported: users.length, path };
  },
});
