// A program with its tables, store and clock. It starts runs as the runner does, and answers errors as a person would.
import { fakeClock } from "../../../support/fake-clock.js";
import { memoryBackend } from "../../../support/memory-backend.js";
import { source } from "../../../support/source.js";
import { Faults } from "./faults.js";
import { Interpreter } from "./interpreter.js";
import { Ledger } from "./ledger.js";
import { isPositional, programFrom } from "./program.js";
import { randomFrom } from "./random.js";
import { Table } from "./table.js";

const { UserError } = source("src/core/errors.ts");
const { callWithin } = source("src/run/handler.ts");
const { inOwnSlot } = source("src/run/current-run.ts");
const { TaskState } = source("src/run/task-state.ts");
const { Run } = source("src/run/run.ts");
const { endIdleTasks } = source("src/durable/journal/idle-tasks.ts");
const { readJobState } = source("src/durable/operator/job-state.ts");
const { skipFailures } = source("src/durable/operator/actions.ts");
const { RecordStore } = source("src/durable/store.ts");
const { folderOfEnvironment } = source("src/durable/state/paths.ts");

const MOST_CALM_RUNS = 40;
const TICK_MS = 250;
const LEASE_IS_OVER_MS = 120_000;
const PLANTED = /^(signal|kill|bad row|\w+ fault)|store fault/;

export class World {
  /** What happened, for whoever reads a failure. */
  story = [];
  successes = 0;
  #clock = fakeClock();
  #backend = memoryBackend(this.#clock);
  #tables = new Map();
  #run = 0;
  #errors = [];
  #restart = false;
  #mayStartAfresh = false;
  /** The default that each task has run with since the last success. */
  #days = new Map();

  constructor(seed) {
    this.seed = seed;
    this.random = randomFrom(seed);
    this.program = programFrom(this.random);
    this.ledger = new Ledger(this.program.isWellFormed);
  }

  tableAt(node, path) {
    if (!this.#tables.has(path)) this.#tables.set(path, new Table(node, path, randomFrom(`${this.seed}${path}`)));
    return this.#tables.get(path);
  }

  noteError(error) {
    this.#errors.push(error.message);
    this.story.push(`  error: ${error.message}`);
    const isExpected = error instanceof UserError || PLANTED.test(error.message);
    // A second call is taken for another backfill if a list without `id` has lost or moved an item meanwhile.
    if (error.message.includes("same name and key") && this.mayStartOver) this.#startAfresh();
    if (!isExpected) this.ledger.violations.push(error.stack);
  }

  #changeRows() {
    const table = this.program.hasChangingRows && this.random.pick([...this.#tables.values()]);
    if (!table) return;
    table.change(this.#run, this.ledger);
    this.story.push(`  ${table.path} is now ${table.rows.map(({ id }) => id)}`);
    // A finished list whose items have changed starts from the beginning.
    if (isPositional(table.node) && table.isDisturbed) this.mayStartOver = true;
  }

  #openState(folder, request = (send) => send()) {
    const backend = this.#backend;
    const prefix = `${folder}/`;
    const list = async () =>
      (await backend.list()).flatMap((path) => (path.startsWith(prefix) ? path.slice(prefix.length) : []));
    const scheme = this.program.isInCloud ? "gs" : "memory";
    const opened = { locate: (path) => `${scheme}://state/${prefix}${path}`, list: () => request(list) };
    for (const method of ["readVersioned", "writeIf", "deleteIf"]) {
      opened[method] = (path, ...rest) => request(() => backend[method](prefix + path, ...rest));
    }
    return opened;
  }

  #subject(task, faults) {
    const record = (text) => this.story.push(`  task ${task.taskIndex}: ${text}`);
    const settings = {
      restart: this.#restart,
      place: this.program.isInCloud ? "cloud" : "local",
      command: () => "job",
      mayHaveState: () => this.#backend.files.size > 0,
      openState: async (folder) => this.#openState(folder, faults && ((send) => faults.request(send))),
    };
    const args = { day: new Date(this.#run * 1000 + task.taskIndex) };
    const log = { info: record, warn: record, error: record };
    const subject = { name: "model", env: "test", typed: () => ({}), args, log, settings };
    const { taskCount, isInCloud } = this.program;
    const id = `execution-${this.#run}`;
    const execution = taskCount > 1 || isInCloud ? id : undefined;
    const run = new Run({ ...subject, task: new TaskState(task) });
    const facts = Object.assign(run.facts, { id, execution, clock: this.#clock });
    return { subject, run, facts };
  }

  #checkDefault(taskIndex, { day }) {
    const first = this.#days.get(taskIndex) ?? day;
    this.#days.set(taskIndex, first);
    if (Number(first) !== Number(day)) this.ledger.violations.push(`Task ${taskIndex} lost its first default.`);
  }

  async #attempt(task, isCalm) {
    const { random, program, ledger } = this;
    const faults = new Faults(random, isCalm, () => {
      if (!isCalm && random.chance(0.01)) this.#changeRows();
      if (this.mayStartOver) ledger.allowRepeats();
    });
    const interpreter = new Interpreter(this, task, faults);
    const { subject, run } = this.#subject(task, faults);
    run.onAbort = (error) => faults.abort(error);
    const job = { handler: () => interpreter.run(program.body, "") };
    let args;
    let hasReturned = false;
    const work = async () => {
      args = await run.firstArguments(subject.args);
      await callWithin(run, { ...subject, job, args }, faults.signal);
      faults.strike("late");
      faults.signal.throwIfAborted();
      hasReturned = true;
    };
    const running = inOwnSlot({ run, isInJob: true }, () => run.record(work));
    const error = await running.catch((thrown) => thrown);
    this.story.push(`  task ${task.taskIndex} [${faults.kinds} at ${faults.at}] ran ${interpreter.finished.join(" ")}`);
    if (error) this.noteError(error);
    if (interpreter.hasBegun && !this.mayLoseDefaults && !faults.isUnclean) this.#checkDefault(task.taskIndex, args);
    // In the cloud, nobody records the end of a task that has saved nothing.
    if (!interpreter.hasBegun && program.isInCloud && program.taskCount > 1) this.#startAfresh();
    if (error && /accounts of/.test(error.message)) this.#startAfresh();
    if (faults.isUnclean) this.#allowForLostSave(interpreter, hasReturned);
    const hasHiddenWork = interpreter.incomplete.size > 0 && !interpreter.hasStoppedAtLimit;
    if (!error && hasHiddenWork) ledger.violations.push(`A task succeeded without ${[...interpreter.incomplete]}.`);
    return { hasSucceeded: !error && !faults.isDead, isComplete: interpreter.incomplete.size === 0 };
  }

  /** Its success may be on record. In the cloud, a kill between backfills cannot be told from `process.exit(0)`. */
  #allowForLostSave({ finished }, hasReturned) {
    this.mayLoseDefaults = true;
    this.ledger.allowRepeats(finished);
    if (hasReturned || this.program.isInCloud) this.#startAfresh();
  }

  #startAfresh() {
    this.mayLoseDefaults = true;
    this.#mayStartAfresh = true;
    this.ledger.allowRepeats();
  }

  async #task(taskIndex, isCalm) {
    const { taskCount, taskRetries } = this.program;
    for (let attempt = 0; ; attempt++) {
      const outcome = await this.#attempt({ taskIndex, taskCount, attempt }, isCalm);
      if (outcome.hasSucceeded || attempt === taskRetries) return outcome;
    }
  }

  async #allTasks(isCalm) {
    const { taskCount, runsTasksInTurn, isInCloud } = this.program;
    const tasks = [];
    for (let index = 0; index < taskCount; index++) {
      tasks.push(this.#task(index, isCalm));
      if (runsTasksInTurn) await tasks.at(-1);
    }
    const outcomes = await Promise.all(tasks);
    const haveSucceeded = outcomes.map(({ hasSucceeded }) => hasSucceeded);
    if (taskCount > 1 && !isInCloud) {
      const { facts } = this.#subject({ taskIndex: 0, taskCount, attempt: 0 });
      await endIdleTasks({ ...facts, restart: false }, haveSucceeded).catch((error) => {
        this.noteError(error);
        this.#startAfresh();
        haveSucceeded.push(false);
      });
    }
    return haveSucceeded.every(Boolean) && outcomes.every(({ isComplete }) => isComplete);
  }

  /** Gives whether every task succeeded, with every backfill complete. */
  async #oneRun(isCalm) {
    this.#run++;
    this.#errors = [];
    this.story.push(`Run ${this.#run}${this.#restart ? " --restart" : ""}`);
    let isOver = false;
    const running = this.#allTasks(isCalm).finally(() => {
      isOver = true;
    });
    while (!isOver) await this.#clock.advance(TICK_MS);
    this.#clock.jump(LEASE_IS_OVER_MS);
    this.#restart = false;
    if (this.#mayStartAfresh) this.ledger.allowRepeats();
    this.#mayStartAfresh = false;
    return running;
  }

  /** Follows an error's advice, but only where the rows really have changed in the way that it says. */
  async #followAdvice() {
    const says = (text) => this.#errors.some((message) => message.includes(text));
    const tables = [...this.#tables.values()];
    const hasChangedList = tables.some(
      ({ node, isDisturbed }) => isPositional(node) && (isDisturbed || node.isPendingOnly),
    );
    const lacksFailedRow = (table) =>
      table.everyRow.some((row) => this.ledger.everFailed.has(row.path) && !table.has(row));
    if (says("cannot go on by position") && hasChangedList) {
      this.#restart = true;
      this.#startAfresh();
    } else if (says("no longer has it") && tables.some(lacksFailedRow)) {
      const store = new RecordStore(this.#openState(folderOfEnvironment("test")), 2, this.#clock);
      await skipFailures(await readJobState(store, "model"), "someone");
      this.story.push("Skipped the failed items");
      this.ledger.noteSkip();
    }
  }

  /** Some runs with faults, and then calm ones. Gives whether one of them succeeded. */
  async runUntilSuccess() {
    const firstRun = this.#run + 1;
    const faultyRuns = this.random.between(0, 4);
    const calmRuns = this.program.isWellFormed ? MOST_CALM_RUNS : 3;
    for (let runs = 0; runs < faultyRuns + calmRuns; runs++) {
      if (runs <= faultyRuns) this.random.times(0, 3, () => this.#changeRows());
      if (await this.#oneRun(runs >= faultyRuns)) {
        const logs = this.story.slice(this.story.findLastIndex((line) => line.startsWith("Run ")));
        const hasLookedForNewRows = !logs.some((line) => line.includes("new items are not looked for"));
        this.ledger.checkSuccess(this, firstRun, hasLookedForNewRows ? this.#run : firstRun);
        this.#beginNextWork();
        return true;
      }
      await this.#followAdvice();
    }
    if (this.program.isWellFormed) this.ledger.violations.push("The faults have stopped, and no run succeeds.");
    return false;
  }

  #beginNextWork() {
    this.successes++;
    this.#days.clear();
    this.mayLoseDefaults = false;
    for (const { node, rows } of this.#tables.values()) {
      if (node.options.whenDone === undefined) for (const row of rows) row.isPending = true;
    }
  }
}
