// Input that code gives as an object.
import {
  applyFallbacks,
  coerceAndValidate,
  convertInput,
  isPlainObject,
  withAbsentFilled,
} from "../../plugins/zod-bridge/index.js";
import { UserError, withDetails } from "../core/errors.js";
import type { Job } from "../core/job.js";

/** Gives what the handler gets, and the input in its declared types. The error names keys, as the caller has no flags. */
export async function argumentsFromCode(job: Job, name: string, given: unknown) {
  if (!isPlainObject(given)) throw new UserError(`The input of ${name} must be an object.`, { code: "INVALID_INPUT" });
  const raw = { ...given };
  const conflicts = applyFallbacks(job, raw, process.env);
  const { value: args, problems } = await coerceAndValidate(job.schema, withAbsentFilled(job, raw), conflicts);
  if (problems.length === 0) return { args, input: () => convertInput(job.schema, raw) };
  const lines = problems.map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message));
  const error = new UserError([`The input of ${name} is not valid:`, ...lines].join("\n  "), { code: "INVALID_INPUT" });
  throw withDetails(Object.assign(error, { problems }), { problems });
}
