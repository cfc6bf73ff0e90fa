import { join, relative } from "node:path";
import { messageOf, UserError } from "../core/errors.js";
import type { Project } from "../core/project.js";
import { hasTerminal, prompts } from "../plugin-host/prompts.js";
import { findJobFile, jobNames } from "../project/discovery.js";
import { fixedVariables } from "../project/environment.js";
import { openProject } from "../project/project.js";
import { log } from "../terminal/log.js";
import { createFile, packageNameIn, printRunCommand } from "./scaffold.js";
import { type Sample, TEMPLATES, type Template, type TemplateName } from "./templates.js";

const JOB_NAME = /^[\p{L}\d][\p{L}\d_-]*(\/[\p{L}\d][\p{L}\d_-]*)*$/u;

function checkName({ jobsDirectory }: Project, name: string): void {
  if (!JOB_NAME.test(name) || name.split("/").includes("node_modules")) {
    throw new UserError(`"${name}" cannot be a job's name.`, {
      hint: "Use letters, digits and dashes, with / between folders and no extension: db/export-users",
    });
  }
  if (jobNames(jobsDirectory).includes(name)) throw existsAlready(name, findJobFile(jobsDirectory, name));
}

function checkFolder({ jobsDirectory, directory }: Project): void {
  if (relative(directory, jobsDirectory).split(/[\\/]/).includes("dist")) {
    throw new UserError(`The jobs are read from ${jobsDirectory}, which the next build would overwrite.`, {
      hint: "Set jobsDirectory in the config to the folder of their sources.",
    });
  }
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

function askForName(project: Project): Promise<string> {
  if (!hasTerminal()) throw new UserError("Name the job: job new <name>", { hint: "Such as: job new export-users" });
  const check = async (name: string) => {
    try {
      return void checkName(project, name);
    } catch (error) {
      return messageOf(error);
    }
  };
  return prompts.askText({ message: "The job's name:", check });
}

/** Puts the file that a template reads among the local input files. A file of that name is kept. */
function addSample(project: Project, env: string | undefined, { name, text }: Sample): void {
  const environment = env === undefined ? { name: "" } : project.environment(env);
  const folder = fixedVariables(project, environment, "local").JOB_INPUT_FILES_PATH;
  if (folder === undefined) {
    log.warn(`The job reads ${name}. Set localInputFilesPath in the config, and put that file there.`);
  } else if (folder.includes("://")) {
    log.warn(`The job reads ${name}. Put that file in ${folder}.`);
  } else {
    createFile(join(folder, name), text);
  }
}

export async function addJob(typedName: string | undefined, given: TemplateName | undefined): Promise<void> {
  const project = await openProject();
  checkFolder(project);
  const name = typedName ?? (await askForName(project));
  checkName(project, name);
  const template: Template = TEMPLATES[given ?? (await askForTemplate())];
  const file = join(project.jobsDirectory, `${name}.ts`);
  if (!createFile(file, template.source(packageNameIn(project.directory)))) throw existsAlready(name, file);

  const environments = Object.entries(project.config.environments);
  const [env] = environments.find(([, { protected: isProtected }]) => !isProtected) ?? environments[0] ?? [];
  const { sample } = template;
  if (sample) addSample(project, env, sample);
  printRunCommand(env ?? "<env>", sample ? [name, "--file", sample.name] : [name]);
}
