import { defineJob, fileInput, getFileWriter, readInputText, UserError } from "jobwright";
import { z } from "zod";
import { readRows } from "../spreadsheet.js";
import { userSchema } from "../users.js";

const newUser = z.object({
  email: userSchema.shape.email,
  name: z.string().min(1, "is empty"),
  plan: z.string().toLowerCase().pipe(userSchema.shape.plan),
});

export default defineJob({
  description: "Import users from a spreadsheet's CSV",
  schema: z.object({
    file: fileInput().default("new-users.csv").describe("CSV with the columns email, name and plan"),
    encoding: z.string().optional().describe("For a file that is not Unicode, such as windows-1252"),
  }),
  async handler({ file, encoding }, { log, progress }) {
    const rows = readRows(await readInputText(file, { encoding }), Object.keys(newUser.shape));
    const users = [];
    progress.start(rows.length, "Rows");
    for (const { line, cells } of rows) {
      const { data, error } = newUser.safeParse(cells);
      if (data) users.push(data);
      for (const { path, message } of error?.issues ?? [])
        log.error(`${file}, line ${line}, ${String(path[0])}: ${message}`);
      progress.advance();
    }
    progress.finish();
    if (users.length < rows.length)
      throw new UserError("Nothing was imported. Mend those rows, and run the job again.");
    return { imported: users.length, path: await getFileWriter().writeJson("imported-users", users) };
  },
});
