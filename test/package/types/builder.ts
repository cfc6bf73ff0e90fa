// Checked by `npm run typecheck`. A line under @ts-expect-error fails the check if it compiles.
import { defineJob, f } from "jobwright";
import { defineCommand } from "jobwright/plugin";
import { z } from "zod";

const input = z.object({
  name: f.argument().string(),
  size: f.option({ short: "s" }).enum(["small", "large"]).default("small"),
  ids: f.option().array(z.number()).optional(),
});
const output = z.object({ count: z.number() });
const ready = f.command().input(input).output(output);

const command = ready.handler(async ({ name, size, ids }) => {
  const typed: [string, "small" | "large", number[] | undefined] = [name, size, ids];
  return { count: typed.length };
});
f.program().commands({ command, nested: f.program().commands({ command }) });

// @ts-expect-error: the output comes after the input
f.command().output(output);
// @ts-expect-error: the handler comes after the output
f.command().input(input).handler;
// @ts-expect-error: the input is an object
f.command().input(z.string());
// @ts-expect-error: the result must fit the output
ready.handler(() => ({ count: "1" }));
// @ts-expect-error: there is no such field
ready.handler(({ other }) => ({ count: other }));
// @ts-expect-error: an unfinished command is none
f.program().commands({ ready });
// @ts-expect-error: only commander's objects could do this
f.command({ executableDir: "bin" });
// @ts-expect-error: nor this
f.command({ configureHelp: { formatHelp: () => "" } });
// @ts-expect-error: an argument has no short form
f.argument({ short: "n" });
// @ts-expect-error: the result must fit the output here too
defineJob({ schema: input, output, handler: () => ({}) });

defineJob({
  output: z.object({ kind: z.enum(["a", "b"]), done: z.literal(true) }),
  handler: async () => ({ kind: "a", done: true }),
});
defineJob({ output: z.object({ rows: z.array(z.object({ n: z.number() })) }), handler: () => ({ rows: [{ n: 1 }] }) });
defineJob({ schema: input, output: z.enum(["a", "b"]), handler: ({ name }) => (name ? "a" : "b") });
defineJob({ async handler() {} });
defineCommand({ description: "", output: z.object({ kind: z.enum(["a", "b"]) }), handler: () => ({ kind: "a" }) });
// @ts-expect-error: not one of the values
defineJob({ output: z.object({ kind: z.enum(["a", "b"]) }), handler: () => ({ kind: "c" }) });
