import { type Config, run } from "@oclif/core";
import { markAsUserError } from "../core/errors.js";
import { superviseProcess } from "../runner/process.js";
import { loadCli } from "./plugins.js";

/** The commands whose words after the job's name belong to the job, `--help` included. */
function runCommandOf(argv: string[]): { id: string; rest: string[] } | undefined {
  const length = argv[0]?.includes(":") ? 1 : 2;
  const id = argv.slice(0, length).join(":");
  return id === "local:run" || id === "cloud:run" ? { id, rest: argv.slice(length) } : undefined;
}

export function main(argv: string[]): Promise<never> {
  return superviseProcess(async () => {
    const command = runCommandOf(argv);
    const config = await loadCli({ isRun: command !== undefined });
    if (command) return dispatch(config, command.id, command.rest);
    try {
      await run(
        argv[0] === "--list" ? ["list", ...argv.slice(1)] : argv[0] === "--llms" ? ["list", ...argv] : argv,
        config,
      );
    } catch (error) {
      rethrowOclifError(error);
    }
  });
}

/** oclif's `run`, less its search for `--help` and its second load of the config. */
async function dispatch(config: Config, id: string, argv: string[]): Promise<void> {
  await config.runHook("init", { id, argv });
  let error: Error | undefined;
  try {
    await config.runCommand(id, argv);
  } catch (failure) {
    error = failure as Error;
    throw failure;
  } finally {
    await config.runHook("finally", { id, argv, Command: config.findCommand(id), error });
  }
}

/** oclif raises its own errors for a user's mistakes, and for `this.exit(code)`. */
function rethrowOclifError(error: unknown): void {
  const { oclif, code, suggestions } = (error ?? {}) as {
    oclif?: { exit?: number };
    code?: string;
    suggestions?: string[];
  };
  if (!oclif || !(error instanceof Error)) throw error;
  if (code === "EEXIT") {
    process.exitCode = oclif.exit;
    return;
  }
  error.message = [error.message, ...(suggestions ?? [])].join("\n");
  throw markAsUserError(error);
}
