// What one run has opened with `defineResource`, and the closing of it.
import { UserError } from "../core/errors.js";
import type { Resource, ResourceOptions } from "../core/resource.js";
import { describeError, log } from "../terminal/log.js";

/** The least time for closing the resources, even if the grace period is used up. */
const LEAST_CLOSING_MS = 500;

/** What the other resources get together, once a hanging one has used up the time. */
const LAST_CHANCE_MS = 500;

/** A test's fake timers must not stop the deadline. */
const { setTimeout, clearTimeout } = globalThis;

export type Fakes = Iterable<readonly [resource: Resource<unknown>, fake: unknown]>;

interface Opened {
  resource: Resource<unknown>;
  close(): unknown;
}

export interface Closing {
  /** Asked when the closing begins. */
  timeLeftMs(): number;
  /** Runs each step of the closing, and may fail it for an error that nobody caught. */
  watch?(step: () => Promise<unknown>): Promise<unknown>;
}

/** The runs that have something to close. They share one listener, as there may be many at once. */
const unclosed = new Set<Resources>();

/** `process.exit(0)` must not pass for a success while a resource may hold unwritten data. */
function failUnclosedExit(): void {
  if (Number(process.exitCode ?? 0) !== 0) return;
  process.exitCode = 1;
  log.error("The process ended before its resources were closed.\nReturn from the handler in place of process.exit().");
}

function cutOff(what: string): UserError {
  return new UserError(`A resource's ${what} was cut off, as it was still running after the grace period.`, {
    hint: "Release what was taken from it, such as a pool's client, or raise gracePeriod.",
  });
}

/** pg's pool drops the queries that wait for a connection when it ends, and never rejects them. */
async function closeValue<Value>(value: Value, options: ResourceOptions<Value>): Promise<void> {
  const waiting = Number(Object(value).waitingCount);
  await options.close?.(value);
  if (!(waiting > 0)) return;
  throw new UserError("Queries were still waiting for the pool, and did not run.", {
    hint: "Await them in the handler. `forEach` does not wait for an async callback.",
  });
}

export class Resources {
  private readonly values = new Map<Resource<unknown>, Promise<unknown>>();
  private readonly opening = new Set<Promise<unknown>>();
  /** In the order in which `open` returned. So a resource comes after those that its `open` used. */
  private readonly opened: Opened[] = [];
  private readonly closed = new Set<Resource<unknown>>();
  hasEnded = false;

  constructor(fakes: Fakes = []) {
    for (const [resource, fake] of fakes) this.values.set(resource, Promise.resolve(fake));
  }

  async use<Value>(resource: Resource<Value>, options: ResourceOptions<Value>): Promise<Value> {
    if (this.hasEnded) {
      throw new UserError("A resource was used after its run had ended.", { hint: "Await the work that uses it." });
    }
    if (this.closed.has(resource)) {
      throw new UserError("A resource was used after it had been closed.", {
        hint: "If another resource's close needs it, use it in that resource's open too. It is then closed later.",
      });
    }
    return (this.values.get(resource) ?? this.open(resource, options)) as Promise<Value>;
  }

  private open<Value>(resource: Resource<Value>, options: ResourceOptions<Value>): Promise<Value> {
    const onOpen = (value: Value) => {
      this.opening.delete(opening);
      if (options.close) this.keep({ resource, close: () => closeValue(value, options) });
      return value;
    };
    const onFailure = (error: unknown) => {
      this.opening.delete(opening);
      this.values.delete(resource);
      throw error;
    };
    const opening: Promise<Value> = Promise.resolve()
      .then(() => options.open())
      .then(onOpen, onFailure);
    this.opening.add(opening);
    this.values.set(resource, opening);
    return opening;
  }

  private keep(opened: Opened): void {
    if (this.hasEnded) {
      // Its `open` was cut off, so the run has failed already.
      this.close(opened).catch(reportSecondFailure);
      return;
    }
    this.opened.push(opened);
    if (unclosed.size === 0) process.prependListener("exit", failUnclosedExit);
    unclosed.add(this);
  }

  /** Does `work`, and closes everything however it ends. The first error is thrown, and later ones are logged. */
  async closeAfter<T>(work: () => Promise<T>, closing: Closing): Promise<T> {
    const [outcome] = await Promise.allSettled([work()]);
    const failures = await this.closeAll(closing);
    const first = outcome.status === "rejected" ? [outcome.reason] : failures.splice(0, 1);
    for (const failure of failures) reportSecondFailure(failure);
    if (outcome.status === "fulfilled" && first.length === 0) return outcome.value;
    throw first[0];
  }

  /** The next thing to wait for. An `open` that is under way comes first, since it may be using the others. */
  private nextStep(): { name: string; run(): unknown } | undefined {
    if (this.opening.size > 0) {
      const opening = [...this.opening];
      this.opening.clear();
      return { name: "open", run: () => Promise.allSettled(opening) };
    }
    const last = this.opened.pop();
    return last && { name: "close", run: () => this.close(last) };
  }

  private async close({ resource, close }: Opened): Promise<void> {
    try {
      await close();
    } catch (cause) {
      throw new UserError(`A resource could not be closed. ${describeError(cause)}`, { cause });
    } finally {
      this.closed.add(resource);
    }
  }

  private async closeAll({ timeLeftMs, watch = (step) => step() }: Closing): Promise<unknown[]> {
    const failures: unknown[] = [];
    const deadline = Date.now() + Math.max(timeLeftMs(), LEAST_CLOSING_MS);
    let allowedUntil = deadline;
    for (let step = this.nextStep(); step; step = this.nextStep()) {
      const { name, run } = step;
      let timer: NodeJS.Timeout | undefined;
      const tooLate = new Promise<never>((_, reject) => {
        const giveUp = () => {
          allowedUntil = deadline + LAST_CHANCE_MS;
          reject(cutOff(name));
        };
        timer = setTimeout(giveUp, Math.max(allowedUntil - Date.now(), 0));
      });
      await watch(async () => Promise.race([tooLate, run()])).catch((error) => failures.push(error));
      clearTimeout(timer);
    }
    this.hasEnded = true;
    unclosed.delete(this);
    if (unclosed.size === 0) process.off("exit", failUnclosedExit);
    return failures;
  }
}

function reportSecondFailure(error: unknown): void {
  log.error(describeError(error));
}
