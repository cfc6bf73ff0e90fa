import { defineJob, fileInput, type InvalidRecord, readInputRecords, UserError, writeOutputRecords } from "jobwright";
import { z } from "zod";
import { userSchema } from "../users.js";

const newUser = z.object({
  email: z.string().trim().pipe(userSchema.shape.email),
  name: z.string().trim().min(1, "is empty"),
  plan: z.string().trim().toLowerCase().pipe(userSchema.shape.plan),
});

export default defineJob({
  description: "Import users from a spreadsheet's CSV",
  schema: z.object({
    file: fileInput().default("new-users.csv").describe("CSV with the columns email, name and plan"),
    encoding: z.string().optional().describe("For a file that is not Unicode, such as windows-1252"),
  }),
  async handler({ file, encoding }, { log, progress }) {
    let invalidRows = 0;
    const onInvalid = ({ line, problems }: InvalidRecord) => {
      invalidRows++;
      progress.advance();
      for (const { path, message } of problems) log.error(`${[file, `line ${line}`, ...path].join(", ")}: ${message}`);
    };
    const users = [];
    const rows = readInputRecords(file, { schema: newUser, format: "csv", encoding, onInvalid });
    progress.start(undefined, "Rows");
    for await (const user of rows) {
      users.push(user);
      progress.advance();
    }
    progress.finish();
    if (invalidRows > 0) throw new UserError("Nothing was imported. Mend those rows, and run the job again.");
    return { imported: users.length, path: await writeOutputRecords("imported-users.json", users) };
  },
});
