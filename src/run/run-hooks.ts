import { userInfo } from "node:os";
import { settleFiles } from "../../plugins/files/index.js";
import { detailsOf, messageOf, UserError } from "../core/errors.js";
import type { RunEnd, RunInfo } from "../core/hooks.js";
import { watched } from "../core/stray-errors.js";
import { hasHook, runHook } from "../plugin-host/loaded-plugins.js";
import { log } from "../terminal/log.js";
import { redacted, redactedResult, redactedText } from "../terminal/redaction.js";
import { getTaskContext } from "./current-run.js";
import { signals } from "./signals.js";

export function currentUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return process.env.USER;
  }
}

function asJson(value: unknown): unknown {
  try {
    return redacted(value);
  } catch {
    // A transform may have made something that JSON cannot hold.
    return null;
  }
}

/** Runs a task between the plugins' hooks. */
export async function withRunHooks(about: Omit<RunInfo, "task">, work: () => Promise<unknown>): Promise<unknown> {
  if (!(await hasHook("jobwright:before-run")) && !(await hasHook("jobwright:after-run"))) return work();
  const info = { ...about, args: asJson(about.args), task: getTaskContext() };
  const began = performance.now();
  type End = Pick<RunEnd, "outcome" | "result" | "error">;
  const callHooks = async (end: End) => {
    await runHook("jobwright:after-run", { ...info, ...end, durationMs: Math.round(performance.now() - began) });
    await settleFiles();
  };
  const report = (end: End) =>
    watched(() => signals.inTime(callHooks(end))).catch((error) =>
      log.warn(`A plugin's after-run hook failed: ${messageOf(error)}`),
    );

  let hasStarted = false;
  let result: unknown;
  try {
    const refusal = (await runHook("jobwright:before-run", info)).find(({ veto }) => veto || veto === "");
    if (refusal) throw new UserError(`A plugin refused to run ${info.job}: ${refusal.veto}`);
    hasStarted = true;
    result = await work();
  } catch (error) {
    const ending = detailsOf(error).signal ? "interrupted" : "failed";
    await report({ outcome: hasStarted ? ending : "vetoed", error: redactedText(messageOf(error), about.args) });
    throw error;
  }
  await report({ outcome: "succeeded", result: redactedResult(result, about.args) });
  return result;
}
