import { services } from "../core/host.js";
import type { InvokeOptions } from "../core/invoke.js";
import type { Command } from "./builder.js";
import type { JobFunction } from "./define-job.js";

type Rest<Input> =
  Record<never, never> extends Input
    ? [input?: Input, options?: InvokeOptions]
    : [input: Input, options?: InvokeOptions];

type Untyped = Rest<Record<string, unknown>>;

/** Keeps the input from widening the job's own type, as `NoInfer` would from TypeScript 5.4. */
type Fixed<T> = [T][T extends unknown ? 0 : never];

/**
 * Validates the input, runs the job in the caller's environment, and gives its result. It rejects where the command
 * line would exit. A plain function's input has its parameters' names as keys.
 */
export function invokeJob<Input, Result>(job: JobFunction<Input, Result>, ...rest: Rest<Fixed<Input>>): Promise<Result>;
export function invokeJob<Input, Result>(job: Command<Input, Result>, ...rest: Rest<Fixed<Input>>): Promise<Result>;
export function invokeJob<Result>(
  job: ((...parameters: never[]) => Result) & { __metadata?: never },
  ...rest: Untyped
): Promise<Awaited<Result>>;
export function invokeJob(name: string, ...rest: Untyped): Promise<unknown>;
export async function invokeJob(job: unknown, input: unknown = {}, options: InvokeOptions = {}): Promise<unknown> {
  // Another copy of the package would not know of the run that is under way.
  return services().invokeJob(job, input, options);
}
