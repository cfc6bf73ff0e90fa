import { format as builtInFormat } from "../../plugins/files/formats/index.js";
import { UserError } from "../core/errors.js";
import type { RecordFormat } from "../core/formats.js";
import { hasHook, runHook } from "../plugin-host/loaded-plugins.js";
import type { FormatChoice } from "./options.js";

const GZIP = /\.gz$/i;

export function isGzipped(path: string, choice: FormatChoice | undefined): boolean {
  return GZIP.test(path) || (typeof choice === "string" && GZIP.test(choice));
}

async function formatNamed(name: string): Promise<RecordFormat | undefined> {
  // Outside the CLI, as in a test, the user's plugins are loaded only for what is not CSV or JSON.
  const builtIn = (await hasHook("jobwright:format")) ? undefined : await builtInFormat({ name });
  return builtIn ?? (await runHook("jobwright:format", { name }))[0];
}

export async function findFormat(path: string, choice: FormatChoice | undefined): Promise<RecordFormat> {
  if (typeof choice === "object") return choice;
  const extension = /\.([^./]+)$/.exec(path.replace(GZIP, ""))?.[1];
  const chosen = choice?.replace(GZIP, "").replace(/^\./, "");
  const name = (chosen ?? extension)?.toLowerCase();
  const hint =
    'Name one with the option `format` ("csv", "tsv", "jsonl", "json", "xlsx" or "parquet"), or add a plugin: job plugins install <package>';
  if (!name) throw new UserError(`${path} has no extension to tell its format by.`, { hint });
  const format = await formatNamed(name);
  if (!format) throw new UserError(`No plugin knows the format "${name}" of ${path}.`, { hint });
  return format;
}
