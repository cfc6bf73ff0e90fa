// The default answers of the help and error hooks. A team's plugin is asked first.
import { type HookEvents, printable } from "jobwright/plugin";
import { inBox } from "./box.js";
import { formatProblems } from "./validate.js";

export function help({ text, isFramed }: HookEvents["jobwright:help"]["options"]): string {
  return isFramed ? inBox(printable(text)) : text;
}

/** Invalid arguments, as `formatZodError` words them. Other errors are not ours to word. */
export function error({ problems, help }: HookEvents["jobwright:error"]["options"]): string | undefined {
  return help === undefined ? undefined : `${formatProblems(problems)}\n\n${help}`;
}
