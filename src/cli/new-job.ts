import { join, relative } from "node:path";
import { UserError } from "../core/errors.js";
import type { Project } from "../core/project.js";
import { findJobFile, jobNames } from "../project/discovery.js";
import { openProject } from "../project/project.js";
import { hasTerminal, prompts } from "../terminal/prompts.js";
import { createFile, packageNameIn, printRunCommand } from "./scaffold.js";
import { TEMPLATES, type TemplateName } from "./templates.js";

const JOB_NAME = /^[\p{L}\d][\p{L}\d_-]*(\/[\p{L}\d][\p{L}\d_-]*)*$/u;

function checkName({ jobsDirectory, directory }: Project, name: string): void {
  if (!JOB_NAME.test(name) || name.split("/").includes("node_modules")) {
    throw new UserError(`"${name}" cannot be a job's name.`, {
      hint: "Use letters, digits and dashes, with / between folders and no extension: db/export-users",
    });
  }
  if (relative(directory, jobsDirectory).split(/[\\/]/).includes("dist")) {
    throw new UserError(`The jobs are read from ${jobsDirectory}, which the next build would overwrite.`, {
      hint: "Set jobsDirectory in the config to the folder of their sources.",
    });
  }
  if (jobNames(jobsDirectory).includes(name)) throw existsAlready(name, findJobFile(jobsDirectory, name));
}

function existsAlready(name: string, file: string | undefined): UserError {
  return new UserError(`The job "${name}" exists already, in ${file}.`, { hint: "Choose another name." });
}

async function askForTemplate(): Promise<TemplateName> {
  if (!hasTerminal()) return "plain";
  const names = Object.keys(TEMPLATES) as TemplateName[];
  const choices = names.map((name) => ({ name, value: name, description: TEMPLATES[name].description }));
  return prompts.pickOne({ message: "Template:" }, choices);
}

export async function addJob(name: string, given: TemplateName | undefined): Promise<void> {
  const project = await openProject();
  checkName(project, name);
  const template = TEMPLATES[given ?? (await askForTemplate())];
  const file = join(project.jobsDirectory, `${name}.ts`);
  if (!createFile(file, template.source(packageNameIn(project.directory)))) throw existsAlready(name, file);

  const environments = Object.entries(project.config.environments);
  const [env = "<env>"] = environments.find(([, { protected: isProtected }]) => !isProtected) ?? environments[0] ?? [];
  printRunCommand(env, [name, ...template.flags]);
}
