import { stringify } from "csv-stringify/sync";
import { defineJob, getFileWriter } from "jobwright";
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
    const files = getFileWriter();
    // escape_formulas keeps a name such as =HYPERLINK(…) from running in a spreadsheet.
    const csvOptions = { header: true, columns: Object.keys(userSchema.shape), escape_formulas: true };
    const path = await (format === "csv"
      ? files.writeText("users.csv", stringify(users, csvOptions))
      : files.writeJson("users.json", users));
    return { exported: users.length, path };
  },
});
