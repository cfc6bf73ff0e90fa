// Checked by `npm run typecheck`. A line under @ts-expect-error fails the check if it compiles.
import { type CommandContext, defineJob, f, type Program, type RenderContext, type Route } from "jobwright";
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

const rendered = f
  .command({ helpGroup: "Data:", versionOption: { flags: "-v" }, renderError: (_, { json }: CommandContext) => json })
  .input(z.object({ ids: f.option({ name: "id-list", parse: (text) => text.split(",") }).array(z.string()) }))
  .output(z.number())
  .render((count, { input }: RenderContext<{ ids: string[] }>) => `${count.toFixed()} of ${input.ids.length}`)
  .handler(({ ids }, { json, command, log }) => {
    log.info(json, command.name());
    return ids.length;
  });
const silent = f.command().input(input).output(z.void());
const routes: Record<string, Route> = { rendered, silent: silent.handler(() => {}) };
const program: Program = f.program().router(routes);
program.type satisfies "program";
// @ts-expect-error: render gets the output's type
ready.render(({ other }) => other);
// @ts-expect-error: there is one render
ready.render(() => "").render;
