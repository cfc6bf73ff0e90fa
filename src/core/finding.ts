import { messageOf } from "./errors.js";
import type { Finding } from "./hooks.js";

/** Runs a check, which gives what it found or throws. An error's later lines are its remedy. */
export async function findingOf(check: string, work: () => Promise<string>, remedy?: string): Promise<Finding> {
  try {
    return { check, status: "ok", message: await work() };
  } catch (error) {
    const [message = "", ...rest] = messageOf(error).split("\n");
    return { check, status: "failure", message, remedy: rest.join("\n") || remedy };
  }
}
