// Checked by `npm run typecheck`. A record's type is its schema's output.
import { readInputRecords, writeOutputRecords } from "jobwright";
import { z } from "zod";

const schema = z.object({ id: z.bigint(), on: z.date().transform(String) });

for await (const row of readInputRecords("a.csv", { schema })) {
  row satisfies { id: bigint; on: string };
  // @ts-expect-error: there is no such key
  row.name;
}
for await (const row of readInputRecords("a.csv")) row satisfies Record<string, string>;

// @ts-expect-error: a decimal mark is a point or a comma
readInputRecords("a.csv", { schema, decimal: ";" });
await writeOutputRecords("b.jsonl", readInputRecords("a.csv", { schema }));
