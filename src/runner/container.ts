import { dirname } from "node:path";
import { enterContainer, structuredLog } from "../../plugins/cloud-run/container.js";
import { useBaked } from "../cache/baked.js";
import { useDefaultWriter } from "./output.js";
import { decodePayload } from "./payload.js";
import { superviseProcess } from "./process.js";
import { runTask } from "./task.js";

/** What an image starts: one task of a Cloud Run execution. */
export function runInContainer(bakedFile: string): Promise<never> {
  return superviseProcess(async () => {
    useDefaultWriter(structuredLog);
    const { payload, sendResult } = enterContainer();
    useBaked(bakedFile, dirname(dirname(bakedFile)));
    const result = await runTask(decodePayload(payload), "cloud");
    if (result !== undefined) sendResult(result);
  });
}
