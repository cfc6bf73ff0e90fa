import { delimiter, join } from "node:path";
import { UserError } from "../core/errors.js";
import type { Project } from "../core/project.js";
import { expectChangedFiles } from "../loader/modules.js";
import { log } from "../terminal/log.js";

/** Runs the config's `buildCommand`, if it has one. Its output is shown only when it fails. */
export async function runBuildCommand({ config: { buildCommand }, directory }: Project): Promise<void> {
  if (!buildCommand) return;
  const { spawn } = await import("node:child_process");
  log.info(`Building: ${buildCommand}`);
  const env = { ...process.env, PATH: [join(directory, "node_modules/.bin"), process.env.PATH].join(delimiter) };
  const child = spawn(buildCommand, { cwd: directory, env, shell: true, stdio: ["ignore", "pipe", "pipe"] });
  const stopChild = () => child.kill();
  process.once("exit", stopChild);
  const output: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => output.push(chunk));
  const ending = await new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve(code ?? signal));
  });
  process.off("exit", stopChild);
  expectChangedFiles();
  if (ending === 0) return;
  throw new UserError(`The build command failed (${ending}): ${buildCommand}\n${Buffer.concat(output)}`.trimEnd(), {
    hint: "Mend the build, or skip it with --no-build.",
  });
}
