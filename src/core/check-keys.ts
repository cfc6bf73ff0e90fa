import { UserError } from "./errors.js";
import { closest } from "./suggest.js";

/** Jobs run without a type check, so a misspelt option would otherwise go unnoticed. */
export function checkKeys(owner: string, options: object, known: string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (!unknown) return;
  const meant = closest(unknown, known);
  throw new UserError(`${owner} has no option "${unknown}".`, {
    hint: meant ? `Did you mean "${meant}"?` : `Options: ${known.join(", ")}`,
  });
}
