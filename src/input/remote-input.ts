// What is different about the input of a job that will run elsewhere.
import { nameInside } from "../../plugins/files/index.js";
import { type FlagTable, flagNameOf, type RawInput, Words } from "../../plugins/zod-bridge/index.js";
import type { Environment } from "../core/project.js";
import { log } from "../terminal/log.js";

/**
 * Refuses a path on this machine, which would only be noticed once the container had started. Gives the fields that
 * fall back on a secret: the container fills those in, since a secret must not travel with the arguments.
 */
export function checkRemoteInput(
  { fields }: FlagTable,
  { raw, problems }: RawInput,
  { secrets = [] }: Environment,
  localInput: string | undefined,
): string[] {
  return fields.flatMap((field) => {
    const { key } = field;
    const { file, env } = field.settings;
    const given = raw[key] instanceof Words ? raw[key].texts[0] : raw[key];
    if (file && typeof given === "string" && /^([/\\]|[a-z]:[/\\]|\.\.[/\\])/i.test(given)) {
      const hint = "Upload it to the environment's inputFilesPath, and give its name there.";
      problems.push({ code: "invalid", path: [key], message: `'${given}' is a path on this machine`, hint });
    }
    const name = file && typeof given === "string" && localInput && nameInside(localInput, given);
    if (name && name !== given) {
      log.warn(`'${given}' is looked for inside the environment's inputFilesPath. You may mean: ${name}`);
    }
    if (!env || given !== undefined) return [];
    if (secrets.includes(env)) return key;
    if (process.env[env] !== undefined) {
      log.warn(
        `${env} from your shell is not used in the cloud. Pass --${flagNameOf(field)}, or set it in the environment's \`env\`.`,
      );
    }
    return [];
  });
}
