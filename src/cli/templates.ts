// The jobs that `job new` writes. Each runs as it is. `from` is the name that the package is installed under.

const plain = (from: string) => `import { defineJob } from "${from}";
import { z } from "zod";

export default defineJob({
  description: "Say what this job does",
  schema: z.object({
    limit: z.number().int().min(1).default(10).describe("How many items to work on"),
  }),
  async handler({ limit }, { env, log }) {
    log.info(\`Working on \${limit} items in \${env}.\`);
    return { limit };
  },
});
`;

const exporting = (from: string) => `import { defineJob, writeOutputRecords } from "${from}";
import { z } from "zod";

// Put your own source here, such as a database cursor. Rows are written as they come.
async function* rows() {
  yield { id: 1, email: "first@example.com" };
  yield { id: 2, email: "second@example.com" };
}

export default defineJob({
  description: "Export rows to a file",
  schema: z.object({
    format: z.enum(["csv", "jsonl", "json"]).default("csv").describe("The file's format"),
  }),
  async handler({ format }) {
    const file = await writeOutputRecords(\`rows.\${format}\`, rows());
    return { file };
  },
});
`;

const importing = (from: string) => `import { defineJob, fileInput, readInputRecords } from "${from}";
import { z } from "zod";

// Each key is a column. Cells are converted to these types, and an invalid row stops the job.
const row = z.object({
  id: z.number().int(),
  email: z.string(),
});

export default defineJob({
  description: "Import rows from a file",
  schema: z.object({
    file: fileInput().describe("A CSV, JSON or JSON Lines file among the input files"),
  }),
  async handler({ file }, { log, signal }) {
    let imported = 0;
    for await (const { id } of readInputRecords(file, { schema: row })) {
      signal.throwIfAborted();
      // Save the row here.
      log.info(\`Read row \${id}.\`);
      imported++;
    }
    return { imported };
  },
});
`;

const backfilling = (from: string) => `import { backfill, defineJob } from "${from}";
import { z } from "zod";

// Put your own query here, such as: select * from users where id > $1 order by id limit 10
async function rowsAfter(after = 0) {
  const all = Array.from({ length: 25 }, (_, index) => ({ id: index + 1 }));
  return all.filter(({ id }) => id > after).slice(0, 10);
}

export default defineJob({
  description: "Update every row, and continue where it stopped",
  schema: z.object({
    dryRun: z.boolean().default(false).describe("Change nothing"),
  }),
  async handler({ dryRun }, { log }) {
    return backfill({
      page: (after: number | undefined) => rowsAfter(after),
      cursor: (row) => row.id,
      dryRun,
      async run(row) {
        // Update the row here. After a kill it may come again, so make that harmless.
        log.info(\`Updated row \${row.id}.\`);
      },
    });
  },
});
`;

export const TEMPLATES = {
  plain: { description: "A schema and a handler", source: plain, flags: [] },
  export: { description: "Writes rows to a CSV or JSON file", source: exporting, flags: [] },
  import: { description: "Reads and checks the rows of a file", source: importing, flags: ["--file", "rows.csv"] },
  backfill: { description: "Works through many rows, resumably", source: backfilling, flags: [] },
};

export type TemplateName = keyof typeof TEMPLATES;
