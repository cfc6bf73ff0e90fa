// What one task knows of its run as a whole. Nothing is saved until the job uses a step or a backfill.
import { showValue } from "../../../plugins/zod-bridge/index.js";
import { UserError } from "../../core/errors.js";
import { systemClock, withinTime } from "../clock.js";
import { LeaseTaken } from "../lease.js";
import { spellValue } from "../spelling.js";
import { type JournalPart, journalAt } from "../state/journal.js";
import { folderOfEnvironment, hashOfText, journalIdFor } from "../state/paths.js";
import { RecordStore } from "../store.js";
import { decodeValue } from "../values.js";
import { recordsOfRound, WorkHeld } from "../work.js";
import { defaultsOf, defaultsToRestore, withDefaults } from "./defaults.js";
import type { RunFacts } from "./facts.js";
import type { ItemCall } from "./item-call.js";
import { isContinued, OpenJournal } from "./open-journal.js";
import { Scope, scopeWithin } from "./scope.js";

/** A job that saves nothing must not depend on the store. */
const MOST_LOOK_MS = 10_000;

/** After a signal, the process has little time left. */
const MOST_FAILED_END_MS = 2000;

export class Journal {
  readonly root = new Scope();
  /** The calls that each running backfill has under way. */
  readonly running = new Set<ReadonlySet<ItemCall>>();
  /** The backfills that stopped at their limit, or that wait for a backfill inside them. */
  readonly limited = new Set<string>();
  /** The backfills that have failed items, or that threw. */
  readonly failed = new Set<string>();
  /** The backfills whose last call was not complete, for any reason. */
  readonly incomplete = new Set<string>();
  /** The steps that are under way or finished, by their paths. Each can tell whether it is being tried again. */
  readonly stepsUsed = new Map<string, { isRetried(): boolean }>();
  /** The paths of the steps that this run has done, and not taken from an earlier one. */
  readonly stepsDone = new Set<string>();
  /** Set once a step has given a result that is not saved. The next run gets another, so later steps must run again. */
  hasUnsavedStep = false;
  /** The first step or backfill in which this run did something. */
  firstWork: string | undefined;
  hasDryRun = false;
  hasRealBackfill = false;
  /** The paths that two steps have. Their results are not saved. */
  readonly twinSteps = new Set<string>();
  /** Set if another run has this command's journal. Backfills then use a spare one, since each has a lock of its own. */
  refusal: WorkHeld | undefined;
  private readonly told = new Set<string>();
  private store: Promise<RecordStore> | undefined;
  private looking: Promise<JournalPart["defaults"] | undefined> | undefined;
  private lookFailure: { error: unknown } | undefined;
  private opening: Promise<OpenJournal> | undefined;
  private opened: OpenJournal | undefined;

  constructor(readonly facts: RunFacts) {
    this.root.defaults = facts.defaults;
  }

  /** True the first time only. */
  isNews(subject: string): boolean {
    return !this.told.has(subject) && Boolean(this.told.add(subject));
  }

  /** Work that was finished in an earlier run has not seen what this run has done before it. */
  warnIfOutdated(finished: string): void {
    if (this.firstWork === undefined || !this.isNews("outdated")) return;
    const cause = `An earlier run finished ${finished}, and this run has since done more in ${this.firstWork}.`;
    this.facts.log.warn(`${cause} If the one needs the results of the other, run again with --restart.`);
  }

  /** The steps of a dry run may have only pretended, so they are forgotten. */
  noteDryRun(): void {
    this.hasDryRun = true;
    const part = this.opened?.part;
    if (part) part.steps = part.steps.filter(({ scope }) => !this.stepsDone.has(scope));
  }

  runningCalls(): ItemCall[] {
    return [...this.running].flatMap((calls) => [...calls]);
  }

  /** It holds every job of the environment, since this one may invoke others. */
  openStore(): Promise<RecordStore> {
    const { facts } = this;
    const open = async () => new RecordStore(await facts.openState(folderOfEnvironment(facts.env)), 2, facts.clock);
    this.store ??= open();
    return this.store;
  }

  idFor(typed: unknown): string {
    return journalIdFor(this.facts.job, spellValue([typed, this.facts.task.taskCount]));
  }

  /** The defaults of the run that this one continues, by scope. */
  private async readEarlierRun(): Promise<JournalPart["defaults"] | undefined> {
    const { facts } = this;
    const work = journalAt(await this.openStore(), this.idFor(facts.typed()));
    const { record: header } = await work.readHeader(true);
    if (!header) return undefined;
    const isSameRun = header.opener.run === facts.id;
    const tasks = isSameRun ? [await work.readTask(facts.task.taskIndex, true)] : await work.readTasks(header, true);
    const parts = recordsOfRound(header, tasks);
    if (!isSameRun && !(await isContinued(work, { header, parts }, facts, this.root.defaults))) return undefined;
    const own = parts[isSameRun ? 0 : facts.task.taskIndex]?.progress.defaults;
    // Each task of a first run keeps the values that it made, which may be meant to differ.
    const isFirstRun = isSameRun && header.startedAt === header.opener.since;
    return own ?? (isFirstRun ? {} : { "": header.defaults });
  }

  private async look(): Promise<JournalPart["defaults"] | undefined> {
    if (!this.facts.mayHaveState()) return undefined;
    try {
      const { clock } = await this.openStore();
      return await withinTime(clock, MOST_LOOK_MS, this.readEarlierRun());
    } catch (error) {
      this.lookFailure = { error };
      return undefined;
    }
  }

  /** Gives the arguments with the defaults of the run that this one continues. */
  async withFirstDefaults(scope: Scope, args: unknown): Promise<unknown> {
    if (scope.defaults.every(({ value }) => value === undefined)) return args;
    this.looking ??= this.look();
    const restored = defaultsToRestore(scope.defaults, (await this.looking)?.[scope.path] ?? []);
    if (restored.length === 0) return args;
    const shown = restored.map(({ path, value }) => `${path.join(".")}=${showValue(decodeValue(value))}`);
    this.facts.log.info(`Continuing with the first run's defaults: ${shown.join(", ")}. Pass --restart for new ones.`);
    scope.defaults = scope.defaults.map((now) => restored.find(({ path }) => String(path) === String(now.path)) ?? now);
    return withDefaults(args, restored);
  }

  /** The scope of a job that the code in `caller` invokes. */
  invocation(caller: Scope | undefined, job: string, typed: unknown, args: unknown): Scope {
    const items = this.runningCalls().map(({ id }) => id);
    const scope = scopeWithin(caller ?? this.root).ofInvocation(job, typed, items);
    scope.defaults = defaultsOf(typed, args);
    return scope;
  }

  private async join(): Promise<OpenJournal> {
    const { facts, root } = this;
    const store = await this.openStore();
    const id = this.idFor(facts.typed());
    const joinAt = (at: string) => OpenJournal.join(journalAt(store, at), facts, root.defaults);
    const opened = await joinAt(id).catch((error) => {
      if (!(error instanceof WorkHeld)) throw error;
      this.refusal = error;
      return joinAt(`${id}-${hashOfText(facts.id, 8)}`);
    });
    this.opened = opened;
    process.on("exit", this.onExit);
    if (!store.canLock) {
      const cause = `the storage backend of ${store.backend.locate("")} has no conditional writes`;
      facts.log.warn(`There is no lock: ${cause}. Do not start this job twice at once.`);
    }
    const lacksFirstValues = defaultsToRestore(root.defaults, opened.part.defaults[""] ?? []).length > 0;
    if (this.lookFailure && lacksFirstValues) throw this.lookFailure.error;
    return opened;
  }

  /** Takes this task's part of the journal, and notes there the defaults that the code in `scope` runs with. */
  async open(scope: Scope): Promise<OpenJournal> {
    this.opening ??= this.join().catch((error) => {
      if (!this.opened) this.opening = undefined;
      throw error;
    });
    const opened = await this.opening;
    for (const { path, defaults } of scope.chain) if (defaults.length > 0) opened.part.defaults[path] ??= defaults;
    return opened;
  }

  private readonly onExit = (code: number): void => {
    const { opened, facts } = this;
    if (!opened || Number(process.exitCode ?? code) !== 0) return;
    if (this.running.size > 0 || this.failed.size > 0) {
      facts.log.error("The process was ended while a backfill had items left. The same command continues it.");
      process.exitCode = 1;
    } else if (opened.part.hasSteps) {
      facts.log.error("The process was ended before its steps could be forgotten. Return from the handler instead.");
      process.exitCode = 1;
    } else if (this.limited.size === 0) opened.recordExit();
  };

  /** A task that had nothing to save still says how it ended, if its siblings keep a journal. */
  private async joinIfKept(): Promise<void> {
    if (this.opening || this.facts.task.taskCount === 1 || !(await this.look())) return;
    await this.open(this.root).catch(() => {});
  }

  async fail(): Promise<void> {
    const leave = async () => {
      await this.joinIfKept();
      await this.opening?.catch(() => {});
      process.off("exit", this.onExit);
      await this.opened?.leaveUnfinished();
    };
    // Without this record the run counts as killed, which loses nothing.
    await withinTime(this.facts.clock ?? systemClock, MOST_FAILED_END_MS, leave()).catch(() => {});
  }

  /** Throws if the run must not count as a success after all. */
  async succeed(): Promise<void> {
    if (this.failed.size > 0) {
      await this.fail();
      throw new UserError("The job went on after an invoked job's backfill failed, so not all of its items have run.", {
        hint: "The same command continues it.",
      });
    }
    await this.joinIfKept();
    const { opened } = this;
    process.off("exit", this.onExit);
    if (!opened) return;
    try {
      const isContinuing = opened.header.startedAt !== opened.header.opener.since;
      const onlyPretended = this.hasDryRun && !this.hasRealBackfill && isContinuing;
      await (this.limited.size > 0 || onlyPretended ? opened.leaveUnfinished() : opened.succeed());
    } catch (error) {
      if (!(error instanceof LeaseTaken) || opened.part.hasSteps) throw error;
    }
  }
}
