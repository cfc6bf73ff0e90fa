import type { FlagTable } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";

/** Node acts on these wherever they stand, even after the script's name. Only some releases take the last two. */
const TAKEN_BY_NODE = [
  "env-file",
  "env-file-if-exists",
  "experimental-config-file",
  "experimental-default-config-file",
];

/** Node would read the file as its own settings, or exit because it is missing, before any of our code runs. */
export function refuseNodeFlags(table: FlagTable): void {
  for (const name of TAKEN_BY_NODE) {
    const key = table.find(name)?.flag.path[0];
    const isPositional = table.positionals.some((field) => field.key === key);
    if (key === undefined || isPositional) continue;
    throw new UserError(`The field "${key}" has the flag --${name}, which Node takes for itself before a job starts.`, {
      hint: "Give the field or its alias another name, such as settingsFile.",
    });
  }
}
