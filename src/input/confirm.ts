import { UserError } from "../core/errors.js";
import type { Environment } from "../core/project.js";
import { hasTerminal, prompts } from "../plugin-host/prompts.js";

const REAL_TERMINAL = { isPresent: hasTerminal, askText: prompts.askText };

/** Has the user type the name of a protected environment. `action` is such as "run export-users". */
export async function confirmEnvironment(
  environment: Environment,
  action: string,
  yes: boolean,
  leadingWord: "the job" | "the environment" = "the job",
  terminal = REAL_TERMINAL,
): Promise<void> {
  const { name } = environment;
  if (!environment.protected || yes) return;
  if (!terminal.isPresent()) {
    const owner = leadingWord === "the job" ? "the job" : "the command";
    throw new UserError(
      `Refused to ${action}: "${name}" is a protected environment, and there is no terminal to ask on.`,
      {
        hint: `Pass --yes to confirm (before ${leadingWord}'s name, if ${owner} has a --yes of its own).`,
      },
    );
  }
  const typed = await terminal.askText({ message: `"${name}" is protected. Type its name to ${action}:` });
  if (typed.trim() !== name) throw new UserError(`That is not "${name}", so nothing was done.`);
}
