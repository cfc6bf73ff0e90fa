import { execFileSync } from "node:child_process";
import { npm } from "../support/package.js";
import { config } from "../support/project.js";
import { alternate, median, printTable, timed } from "./measure.js";

const SCHEMA = "z.object({ name: z.string() })";
const DEFINED = `import { defineJob } from "jobwright"; import { z } from "zod";
  export default defineJob({ description: "Greets", schema: ${SCHEMA}, handler: ({ name }: { name: string }) => console.log(name) });`;
const PLAIN = `import { parseArgs } from "node:util"; import { z } from "zod";
  console.log(${SCHEMA}.parse(parseArgs({ options: { name: { type: "string" } } }).values).name);`;

const FILES = {
  "floor.js": PLAIN,
  "peer.ts": PLAIN.replace("console.log(", "console.log(<string>"),
  "edited.ts": "",
  "trpc.js": `import { createCli, t } from "trpc-cli"; import { z } from "zod";
    await createCli({ router: t.router({ greet: t.procedure.input(${SCHEMA}).mutation(({ input }) => console.log(input.name)) }) }).run();`,
  "kinds/job-runner.config.ts": config(),
  "kinds/jobs/defined.ts": DEFINED,
  "kinds/jobs/built.ts": `import { f } from "jobwright"; import { z } from "zod";
    export default f.command().input(${SCHEMA}).output(z.object({})).handler(({ name }) => console.log(name) ?? {});`,
  "kinds/jobs/@plain.ts": "export function greet(name: string) { console.log(name); }",
  "one/job-runner.config.ts": config(),
  "one/jobs/job-0.ts": DEFINED,
  "repository/job-runner.config.ts": config(),
  "repository/jobs/job-0.ts": DEFINED,
  "many/job-runner.config.ts": config(),
  ...Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`many/jobs/job-${index}.ts`, DEFINED])),
};

export async function benchStartup(project) {
  await npm(project.dir, "install", "tsx", "trpc-cli");
  project.write(FILES);
  execFileSync("git", ["init", "--quiet"], { cwd: project.path("repository") });
  const run = async (folder, args, expected = "Ada") => {
    const sample = await timed(args, { cwd: project.path(folder) });
    if (!sample.stdout.includes(expected)) throw new Error(`${args.join(" ")} printed: ${sample.stdout}`);
    return sample;
  };
  const job = (folder, args, expected) => () => run(folder, [project.path("node_modules/.bin/job"), ...args], expected);
  const greet = (folder, name) => job(folder, ["local", "run", "stag", name, "--name", "Ada"]);
  const tsx = (file) => () => run(".", ["node_modules/.bin/tsx", file, "--name", "Ada"]);
  const afterEdit = (file, source, subject) => () => {
    project.write({ [file]: `${source}\nexport const edit = ${Math.random()};` });
    return subject();
  };
  const subjects = {
    "Floor: Node, the job precompiled": () => run(".", ["floor.js", "--name", "Ada"]),
    "trpc-cli, precompiled": () => run(".", ["trpc.js", "greet", "--name", "Ada"]),
    tsx: tsx("peer.ts"),
    "tsx, after an edit": afterEdit("edited.ts", FILES["peer.ts"], tsx("edited.ts")),
    "`job local run`, defineJob": greet("kinds", "defined"),
    "`job local run`, builder": greet("kinds", "built"),
    "`job local run`, plain function": greet("kinds", "plain/greet"),
    "`job local run`, after an edit": afterEdit("kinds/jobs/edited.ts", DEFINED, greet("kinds", "edited")),
    "A job's `--help`": job("kinds", ["local", "run", "stag", "defined", "--help"], "--name"),
    "Tab, a job's flags": job("kinds", ["autocomplete:suggest", "bash", "job local run stag defined --n"], "--name"),
    "Tab, commands": job("kinds", ["autocomplete:suggest", "bash", "job cl"], "cloud"),
    "A run among 1 job": greet("one", "job-0"),
    "A run in a git repository": greet("repository", "job-0"),
    "A run among 1,000 jobs": greet("many", "job-0"),
    "`job list`, 1,000 jobs": job("many", ["list"], "job-999"),
  };
  const medians = Object.entries(await alternate(subjects, { rounds: 21 })).map(([name, samples]) => [
    name,
    median(samples.map(({ ms }) => ms)),
  ]);
  printTable(
    "Start-up",
    ["Work", "ms", "× floor"],
    medians.map(([name, ms]) => [name, Math.round(ms), (ms / medians[0][1]).toFixed(2)]),
  );
}
