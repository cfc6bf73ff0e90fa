// The jobs that `job new` writes. Each runs as it is. `from` is the name that the package is installed under.

const database = (
  methods: string,
) => `// Put your own client here, and move this to a module that your jobs share. For PostgreSQL:
//   open: () => new pg.Pool().on("error", (error) => console.warn(error.message)),
//   close: (pool) => pool.end(),
export const db = defineResource({
  open: () => ({
${methods}
  }),
});`;

const plain = (from: string) => `import { defineJob } from "${from}";
import { z } from "zod";

export default defineJob({
  description: "Say what this job does",
  schema: z.object({
    limit: z.number().int().min(1).default(10).describe("How many items to work on"),
  }),
  async handler({ limit }, { env, log }) {
    log.info(\`Working in \${env}, with a limit of \${limit}.\`);
    return { limit };
  },
});
`;

const exporting = (from: string) => `import { defineJob, defineResource, writeOutputRecords } from "${from}";
import { z } from "zod";

${database(`    // Rows are written as they come, so this may be a cursor.
    async *rows() {
      yield { id: 1, email: "first@example.com" };
      yield { id: 2, email: "second@example.com" };
    },`)}

export default defineJob({
  description: "Export rows to a file",
  schema: z.object({
    format: z.enum(["csv", "jsonl", "json"]).default("csv").describe("The file's format"),
  }),
  async handler({ format }) {
    const client = await db();
    const file = await writeOutputRecords(\`rows.\${format}\`, client.rows());
    return { file };
  },
});
`;

const importing = (from: string) => `import { defineJob, defineResource, fileInput, readInputRecords } from "${from}";
import { z } from "zod";

${database(`    async save(_row: z.infer<typeof row>) {},`)}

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
    const client = await db();
    let imported = 0;
    for await (const record of readInputRecords(file, { schema: row })) {
      signal.throwIfAborted();
      await client.save(record);
      log.info(\`Read row \${record.id}.\`);
      imported++;
    }
    return { imported };
  },
});
`;

const backfilling = (from: string) => `import { backfill, defineJob, defineResource } from "${from}";
import { z } from "zod";

${database(`    // Such as: select * from users where id > $1 order by id limit 10
    async rowsAfter(after = 0) {
      const all = Array.from({ length: 25 }, (_, index) => ({ id: index + 1 }));
      return all.filter(({ id }) => id > after).slice(0, 10);
    },`)}

export default defineJob({
  description: "Update every row, and continue where it stopped",
  schema: z.object({
    dryRun: z.boolean().default(false).describe("Change nothing"),
  }),
  async handler({ dryRun }, { log }) {
    const client = await db();
    return backfill({
      page: (after: number | undefined) => client.rowsAfter(after),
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

/** An input file for the job's --file. */
export interface Sample {
  name: string;
  text: string;
}

export interface Template {
  description: string;
  source(from: string): string;
  sample?: Sample;
}

const ROWS: Sample = { name: "rows.csv", text: "id,email\n1,first@example.com\n2,second@example.com\n" };

export const TEMPLATES = {
  plain: { description: "A schema and a handler", source: plain },
  export: { description: "Writes rows to a CSV or JSON file", source: exporting },
  import: { description: "Reads and checks the rows of a file", source: importing, sample: ROWS },
  backfill: { description: "Works through many rows, resumably", source: backfilling },
};

export type TemplateName = keyof typeof TEMPLATES;
