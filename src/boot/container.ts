import { dirname } from "node:path";
import { enterContainer, structuredLog } from "../../plugins/cloud-run/container.js";
import { useBaked } from "../cache/baked.js";
import { codeOf, messageOf } from "../core/errors.js";
import { decodePayload } from "../run/payload.js";
import { superviseProcess } from "../run/process.js";
import { runTask } from "../run/task.js";
import { useDefaultWriter, useErrorHint } from "../terminal/log.js";

const MISSING_FILE = /^(ENOENT|(ERR_)?MODULE_NOT_FOUND)$/;

/** Libraries often wrap the error, and keep only its text. */
function hintForMissingFile(error: unknown): string | undefined {
  const { cause } = (error ?? {}) as { cause?: unknown };
  const isMissing = [error, cause].some(
    (each) => MISSING_FILE.test(String(codeOf(each))) || /ENOENT|Cannot find (module|package)/.test(messageOf(each)),
  );
  if (!isMissing) return undefined;
  return "If it is there on your machine, it was left out of the image: add it to cloud.include. See what goes in with: job cloud build <env> --list";
}

/** What an image starts: one task of a Cloud Run execution. */
export function runInContainer(bakedFile: string): Promise<never> {
  return superviseProcess(async () => {
    useDefaultWriter(structuredLog);
    useErrorHint(hintForMissingFile);
    const { payload, sendResult } = enterContainer();
    const folder = dirname(bakedFile);
    useBaked({ folder, service: dirname(folder) });
    const result = await runTask(decodePayload(payload), "cloud");
    if (result !== undefined) sendResult(result);
  });
}
