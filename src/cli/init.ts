import { basename, dirname, join, relative } from "node:path";
import { findTsconfig } from "get-tsconfig";
import { messageOf, UserError } from "../core/errors.js";
import { hasTerminal, prompts } from "../plugin-host/prompts.js";
import { findJobFile } from "../project/discovery.js";
import { findConfigFile, openProject, usualJobsFolder } from "../project/project.js";
import { log } from "../terminal/log.js";
import { installCommands } from "./install-command.js";
import { createFile, packageNameIn, printRunCommand } from "./scaffold.js";

const TSCONFIG = {
  compilerOptions: {
    target: "es2022",
    module: "nodenext",
    types: ["node"],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
};

/** What jobs read and write is often production data. */
const GITIGNORE = `node_modules/
.env
.env.*
/input/*
!/input/.gitkeep
/output/
`;

const exampleJob = (from: string) => `import { defineJob, getFileWriter } from "${from}";
import { z } from "zod";

export default defineJob({
  description: "Write a greeting to a file",
  schema: z.object({
    name: z.string().default("world").describe("Whom to greet"),
  }),
  async handler({ name }) {
    await getFileWriter().writeText("hello.txt", \`Hello, \${name}!\\n\`);
  },
});
`;

const configWith = (from: string, env: string, project: string) => `import { defineRunnerConfig } from "${from}";

export default defineRunnerConfig({
  localInputFilesPath: "./input",
  localOutputFilesPath: "./output",
  // A secret that cannot be loaded stops the run. Your shell may hold another environment's value.
  secretFallback: false,
  environments: {
    ${/^[a-z]\w*$/i.test(env) ? env : JSON.stringify(env)}: {${project && `\n      project: ${JSON.stringify(project)},`}
      // The cloud runs in UTC. With the same zone here, a date is the same day in both.
      env: { TZ: "UTC" },
    },
  },
});
`;

async function askForSettings(): Promise<[env: string, project: string]> {
  const matching = (pattern: RegExp, problem: string) => async (text: string) =>
    pattern.test(text) ? undefined : problem;
  return [
    await prompts.askText({
      message: "The first environment's name:",
      initial: "stag",
      check: matching(/^\w[\w-]*$/, "Use letters, digits and dashes."),
    }),
    await prompts.askText({
      message: "Its Google Cloud project [optional]:",
      check: matching(/^[a-z\d.:-]*$/, "Use the project's ID."),
    }),
  ];
}

function refuseBroken(error: unknown): never {
  throw new UserError(`This folder has a config already, which fails to load: ${messageOf(error)}`, {
    hint: "Mend it, or move it away and run job init again.",
  });
}

export async function initialize(folder: string, { yes }: { yes: boolean }): Promise<void> {
  const from = packageNameIn(folder);
  const hasConfig = dirname(findConfigFile(folder) ?? "") === folder;
  const existing = hasConfig ? await openProject().catch(refuseBroken) : undefined;
  const [firstEnv = "stag"] = Object.keys(existing?.config.environments ?? {});
  const shouldAsk = !yes && !existing && hasTerminal();
  const [env, project] = shouldAsk ? await askForSettings() : [firstEnv, ""];

  const name =
    basename(folder)
      .toLowerCase()
      .replace(/[^a-z\d]+/g, "-")
      .replace(/^-|-$/g, "") || "jobs";
  createFile(join(folder, "package.json"), `${JSON.stringify({ name, private: true, type: "module" }, null, 2)}\n`);
  if (existing) log.info(`Kept ${basename(existing.configFile)}`);
  else createFile(join(folder, "job-runner.config.ts"), configWith(from, env, project));
  const jobs = existing?.jobsDirectory ?? usualJobsFolder(folder);
  const kept = findJobFile(jobs, "hello");
  if (kept) log.info(`Kept ${relative(folder, kept)}`);
  else createFile(join(jobs, "hello.ts"), exampleJob(from));

  // A tsconfig in a parent folder applies here too, and a new one would hide it.
  if (!findTsconfig(folder)) createFile(join(folder, "tsconfig.json"), `${JSON.stringify(TSCONFIG, null, 2)}\n`);
  if (!existing) createFile(join(folder, "input/.gitkeep"), "");
  createFile(join(folder, ".gitignore"), GITIGNORE);

  const commands = installCommands(folder, from);
  if (commands.length > 0) log.info(["\nInstall what your editor and tsc need:", ...commands].join("\n  "));
  printRunCommand(env, ["hello"]);
}
