import { defineJob, defineResource, f } from "jobwright";
import { type TestJobOptions, type TestJobResult, testJob } from "jobwright/testing";
import { z } from "zod";

const job = defineJob({ schema: { id: z.string() }, handler: ({ id }) => ({ length: id.length }) });
const built = f
  .command()
  .input(z.object({ a: z.string() }))
  .output(z.object({ b: z.number() }))
  .handler(() => ({ b: 1 }));
const db = defineResource({ open: async () => ({ query: (sql: string) => [sql], end() {} }), close: (db) => db.end() });
const port = defineResource({ open: () => 80 });

export async function typed(): Promise<number[]> {
  const faked = await testJob(job, {
    args: { id: "a" },
    resources: [
      [db, { query: () => [] }],
      [port, 1],
    ],
  });
  // @ts-expect-error: the fake of another resource
  await testJob(job, { args: { id: "a" }, resources: [[port, "80"]] });
  // @ts-expect-error: a member of the wrong type
  await testJob(job, { args: { id: "a" }, resources: [[db, { query: 1 }]] });
  // @ts-expect-error: a stopped job has no result
  (await testJob(job, { args: { id: "a" }, stopAfter: 1 })).result.length;
  // @ts-expect-error: wrong arguments leave the result unknown
  (await testJob(job, { args: { id: 1 } })).result.length;
  const fromWords = await testJob(job, { args: ["--id", "a"] });
  return [faked.result.length, fromWords.result.length, (await testJob(built, { args: { a: "" } })).result.b];
}

export function asReleased(anything: object, options: TestJobOptions): Promise<TestJobResult>[] {
  const byHand = Promise.resolve({ result: 1, files: {}, logs: [] });
  return [testJob(anything), testJob(job, options), testJob(job, { args: { id: 1, other: true } }), byHand];
}
