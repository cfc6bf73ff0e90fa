// A step's result is saved in the journal, so a run that continues a failed one does not do the step again.
import { settleFiles, unfinishedWrites } from "../../../plugins/files/index.js";
import { UserError } from "../../core/errors.js";
import { fitsIn } from "../../terminal/brief.js";
import { holdsSecret, withoutPasswords, withoutSecretsOf } from "../../terminal/secret-fields.js";
import { decodeValue, encodeValue, unsaveablePartOf } from "../values.js";
import type { JobCall } from "./call.js";
import type { OpenJournal } from "./open-journal.js";
import { type Scope, scopeWithin, stepScope } from "./scope.js";

/** Roughly the characters of JSON. The journal is rewritten every few seconds. */
const MOST_RESULT_SIZE = 64_000;

function checkResult(name: string, result: unknown): void {
  const fault = fitsIn(MOST_RESULT_SIZE, result) ? unsaveablePartOf(result) : "more than about 64 KB";
  if (!fault) return;
  throw new UserError(`The step "${name}" ran, but its result cannot be saved, as it holds ${fault}.`, {
    hint: "Return nothing, or a small plain value. Write larger data to a file, and return its location.",
  });
}

class Step {
  private readonly scope: Scope;
  /** Without secrets. */
  private readonly name: string;

  constructor(
    name: string,
    private readonly call: JobCall,
  ) {
    this.scope = scopeWithin(call.scope).ofStep(name);
    this.name = withoutSecretsOf(call.args, withoutPasswords(name));
  }

  /** A later run may come to the second of two such steps first, and must not get the other's result. */
  private refuseTwin({ part }: OpenJournal): never {
    part.steps = part.steps.filter(({ scope }) => scope !== this.scope.path);
    this.call.journal.twinSteps.add(this.scope.path);
    throw new UserError(`This run has another step with the name "${this.name}".`, {
      hint: "Give each its own. In a loop, put the item's id in the name.",
    });
  }

  private async enter(): Promise<OpenJournal> {
    const { journal, signal } = this.call;
    const opened = await journal.open(this.scope);
    if (journal.refusal) throw journal.refusal;
    if (!opened.part.hasSteps) {
      opened.part.hasSteps = true;
      await opened.held.save();
    }
    for (let doubt = opened.held.guard(); doubt; doubt = opened.held.guard()) await doubt;
    signal.throwIfAborted();
    opened.stopping.signal.throwIfAborted();
    return opened;
  }

  private async save(opened: OpenJournal, result: unknown): Promise<void> {
    const { journal, signal, log } = this.call;
    await Promise.allSettled(this.scope.backfillCalls);
    // What was done on a part of the items must be done again on all of them.
    if (this.scope.incomplete.size > 0 || journal.limited.size > 0) return;
    if (journal.twinSteps.has(this.scope.path) || journal.hasDryRun || journal.hasUnsavedStep) return;
    // Code that watches the signal may have returned early.
    if (signal.aborted) return;
    const json = JSON.stringify(encodeValue(result)) ?? "";
    if (holdsSecret("", result) || withoutSecretsOf(this.call.args, json) !== json) {
      journal.hasUnsavedStep = true;
      const cause = `The result of the step "${this.name}" holds a secret, so it is not saved.`;
      log.warn(`${cause} After a failure, it and all later work run again.`);
      return;
    }
    opened.part.steps.push({ scope: this.scope.path, name: this.name, result: encodeValue(result) });
    await opened.held.save();
  }

  async run(work: () => unknown): Promise<unknown> {
    const { journal, log } = this.call;
    const { path } = this.scope;
    const opened = await this.enter();
    const earlier = journal.stepsUsed.get(path);
    if (earlier && !earlier.isRetried()) this.refuseTwin(opened);
    const outerCalls = journal.runningCalls().map((outer) => ({ outer, tries: outer.tries }));
    const isRetried = () => outerCalls.some(({ outer, tries }) => outer.tries > tries);
    journal.stepsUsed.set(path, { isRetried });
    const saved = opened.part.steps.find(({ scope }) => scope === path);
    if (saved) {
      log.info(`The step "${this.name}" is done already, in the run begun at ${opened.header.startedAt}.`);
      if (!earlier) journal.warnIfOutdated(`the step "${this.name}"`);
      return saved.result === undefined ? undefined : decodeValue(saved.result);
    }

    const writesBefore = new Set(unfinishedWrites());
    let result: unknown;
    try {
      result = await stepScope.run(this.scope, work);
    } catch (error) {
      // The handler may try it again. The steps that it holds are then reached a second time.
      for (const used of journal.stepsUsed.keys())
        if (`${used}/`.startsWith(`${path}/`)) journal.stepsUsed.delete(used);
      throw error;
    }
    journal.stepsDone.add(path);
    journal.firstWork ??= `the step "${this.name}"`;
    checkResult(this.name, result);
    const copy = result === undefined ? undefined : decodeValue(encodeValue(result));
    // A write that was not awaited may still fail. It may also be waiting for the handler, so this does not wait for it.
    const isStillWriting = unfinishedWrites().some((file) => !writesBefore.has(file));
    if (isStillWriting) void this.call.track(settleFiles().then(() => this.save(opened, copy)));
    else await this.save(opened, copy);
    return result;
  }
}

export function runStep(name: string, work: () => unknown, call: JobCall): Promise<unknown> {
  if (typeof name !== "string" || name === "" || typeof work !== "function") {
    throw new UserError("step needs a name and a function.", { hint: 'For example: await step("load", () => load())' });
  }
  return call.track(new Step(name, call).run(work));
}
