// What an image starts: one task of a run. The plugin that built the image says how it gets its work and reports back.
import { dirname } from "node:path";
import { isNativeError } from "node:util/types";
import { onFileWritten } from "../../plugins/files/index.js";
import { useBaked } from "../cache/baked.js";
import { codeOf, messageOf, UserError } from "../core/errors.js";
import type { Place } from "../core/run-command.js";
import { loadPlugins, runHook } from "../plugin-host/loaded-plugins.js";
import { decodePayload } from "../run/payload.js";
import { superviseProcess } from "../run/process.js";
import { runTask } from "../run/task.js";
import { messages } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { sendProgressTo } from "../terminal/progress.js";

const MISSING_FILE = ["ENOENT", "MODULE_NOT_FOUND", "ERR_MODULE_NOT_FOUND"] as unknown[];

/** Libraries often wrap the error, and keep only its text. */
function hintForMissingFile(error: unknown): string | undefined {
  const cause = isNativeError(error) ? Object.getOwnPropertyDescriptor(error, "cause")?.value : undefined;
  const isMissing = [error, cause].some(
    (each) => MISSING_FILE.includes(codeOf(each)) || /ENOENT|Cannot find (module|package)/.test(messageOf(each)),
  );
  if (!isMissing) return undefined;
  return "If it is there on your machine, it was left out of the image: add it to cloud.include. See what goes in with: job cloud build <env> --list";
}

export function runInContainer(bakedFile: string, place: Place): Promise<never> {
  return superviseProcess(async () => {
    const folder = dirname(bakedFile);
    useBaked({ folder, service: dirname(folder) });
    messages.hintFor = hintForMissingFile;
    await loadPlugins({ isLean: true });
    const [container] = await runHook("jobwright:container", { place });
    if (!container) throw new UserError(`No plugin in this image has the container hook for "${place}".`);

    if (container.log) messages.defaultWriter = container.log.bind(container);
    const task = await container.enter();
    onFileWritten((location) => task.noteWritten?.(mask(location)));
    if (task.sendProgress) sendProgressTo({ send: task.sendProgress.bind(task), everyMs: 3000, logsEnd: true });
    const result = await runTask(decodePayload(task.payload), place);
    if (result !== undefined) await task.sendResult(result);
  });
}
