import { messageOf, UserError } from "../core/errors.js";
import { host } from "../core/host.js";
import type { Environment } from "../core/project.js";
import { log } from "../terminal/log.js";
import { addSecret } from "../terminal/masking.js";

export type Variables = Record<string, string>;

async function loadSecret(name: string, { name: env, project }: Environment): Promise<string> {
  const [source] = await host().runHook("jobwright:secret", { name, env, project });
  const value = await source?.load();
  if (typeof value !== "string") throw new UserError("Its provider gave no value.");
  addSecret(value);
  // Node would cut the value short there.
  if (value.includes("\0"))
    throw new UserError("It holds a NUL byte, which a variable cannot.", { hint: "Store it as base64." });
  return value;
}

/** Loads secrets in parallel. Where one fails, a value in `fallbacks` is used with a warning. */
export async function loadSecrets(environment: Environment, names: string[], fallbacks: Variables): Promise<Variables> {
  const results = await Promise.allSettled(names.map((name) => loadSecret(name, environment)));
  const values: Variables = {};
  const namesByCause = new Map<string, string[]>();
  for (const [index, result] of results.entries()) {
    const name = names[index] as string;
    const fallback = fallbacks[name];
    if (result.status === "fulfilled") {
      values[name] = result.value;
    } else if (fallback) {
      values[name] = fallback;
      log.warn(
        `Using ${name} from the shell or an env file, as the secret did not load. ${messageOf(result.reason).split("\n")[0]}`,
      );
    } else {
      const cause = messageOf(result.reason);
      namesByCause.set(cause, [...(namesByCause.get(cause) ?? []), name]);
    }
  }
  if (namesByCause.size === 0) return values;
  const failures = [...namesByCause].map(([cause, failed]) => `Cannot load the secret ${failed.join(", ")}. ${cause}`);
  throw new UserError(failures.join("\n"));
}
