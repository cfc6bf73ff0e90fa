// Checked by `npm run typecheck`. A job's options are typed by a zod object, or by its shape.
import {
  type CloudConfig,
  type CloudNetworkConfig,
  defineJob,
  f,
  type JobOptions,
  type ProgramConfig,
} from "jobwright";
import { type ZodRawShape, type ZodType, z } from "zod";

const shape = { name: z.string(), limit: z.number().default(1), note: z.string().optional() };
const schema = z.object(shape);
const takes = (args: z.infer<typeof schema>) => args;

const byShape: JobOptions<typeof shape> = { schema, handler: (args) => takes(args) };
defineJob(byShape);
defineJob<typeof shape>({ schema, handler: async (args) => takes(args) });
defineJob({ schema: shape, handler: (args) => takes(args) });
// @ts-expect-error: there is no such field
defineJob<typeof shape>({ schema, handler: ({ other }) => other });
// @ts-expect-error: the schema has another shape
defineJob<typeof shape>({ schema: z.object({ name: z.number() }), handler() {} });
// @ts-expect-error: a shape holds schemas
defineJob({ schema: { name: "string" }, handler() {} });

const bySchema: JobOptions<typeof schema> = { schema, handler: (args) => takes(args) };
bySchema.schema?.safeParse({});
defineJob({ schema: schema.loose(), handler: ({ other }) => other });
defineJob({ schema: schema.transform(({ name }) => name), handler: (name) => name.length });

const ofShape = <S extends ZodRawShape>(options: JobOptions<S>) => defineJob({ ...options, examples: [] });
ofShape<typeof shape>(byShape);
const ofSchema = <S extends ZodType<{ name: string }>>(given: S) =>
  defineJob({ schema: given, handler: (args) => args.name });
ofSchema(schema);
const ofOutput = <T>(given: ZodType<T>, run: (args: T) => void) => defineJob({ schema: given, handler: run });
ofOutput(schema, takes);

const network: CloudNetworkConfig = { name: "default", egress: "all-traffic" };
({ network }) satisfies CloudConfig;
const program: ProgramConfig = { name: "app", version: "1" };
f.program(program);
