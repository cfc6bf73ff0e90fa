import { expect } from "chai";
import { source } from "../../support/source.js";

const { explainFailure, hasEnded, neverStarted, statusOf, tasksOf, wasKilled } = source(
  "plugins/cloud-run/run/outcome.ts",
);

const TIME = { seconds: 1 };
const OTHER = { type: "ResourcesAvailable", state: "CONDITION_SUCCEEDED" };
const condition = (type, state, more) => ({ conditions: [OTHER, { type, state: `CONDITION_${state}`, ...more }] });
const completed = (state, more) => condition("Completed", state, more);
const [SUCCEEDED, FAILED] = [completed("SUCCEEDED"), completed("FAILED")];

describe("an execution's status", () => {
  for (const [status, what, fields] of [
    ["pending", "nothing is known", {}],
    ["pending", "it has a start time, but is not started", { startTime: TIME, ...condition("Started", "PENDING") }],
    ["running", "it has only a start time", { startTime: TIME }],
    ["running", "it is started", condition("Started", "SUCCEEDED")],
    ["running", "a task runs", { runningCount: 1 }],
    ["running", "a task has failed", { failedCount: 1 }],
    ["running", "only the counters claim success", { succeededCount: 2, completionTime: TIME }],
    ["running", "only the condition claims success", { ...SUCCEEDED, succeededCount: 1 }],
    ["running", "it has failed, and a task still runs", { ...FAILED, runningCount: 1 }],
    ["running", "it is being cancelled", { ...completed("FAILED", { executionReason: "CANCELLING" }), failedCount: 1 }],
    ["succeeded", "the condition and the counters agree", { ...SUCCEEDED, succeededCount: 2 }],
    ["failed", "no task ever ran", FAILED],
    ["failed", "it is complete, with a stale counter", { ...FAILED, runningCount: 1, completionTime: TIME }],
    ["failed", "the condition denies the counters", { ...FAILED, succeededCount: 2 }],
    ["failed", "it claims success with a failed task", { ...SUCCEEDED, succeededCount: 1, failedCount: 1 }],
    ["failed", "it claims success with a task missing", { ...SUCCEEDED, succeededCount: 1, completionTime: TIME }],
    ["failed", "a failure cancelled the other task", { ...FAILED, failedCount: 1, cancelledCount: 1 }],
    ["cancelled", "that is the reason", completed("FAILED", { executionReason: "CANCELLED" })],
    ["cancelled", "it claims success with a cancelled task", { ...SUCCEEDED, succeededCount: 1, cancelledCount: 1 }],
  ]) {
    it(`is ${status} if ${what}`, () => {
      const execution = { taskCount: 2, ...fields };
      expect(statusOf(execution)).to.equal(status);
      expect(hasEnded(execution)).to.equal(status !== "pending" && status !== "running");
    });
  }
});

const taskWith = (lastAttemptResult, index = 0) => ({ index, ...FAILED, lastAttemptResult });
const saying = (message, more) => ({ status: { code: 10, message }, ...more });

describe("an execution's tasks", () => {
  it("were killed by a signal, a limit or a cancellation", () => {
    const limits = ["Memory limit reached", "Out of memory", "Timeout", "It timed out", "Cancelled"];
    const killed = [{ termSignal: 9 }, { exitCode: 129 }, ...limits.map((message) => saying(message))];
    for (const result of killed) expect(wasKilled(taskWith(result)), JSON.stringify(result)).to.equal(true);
    const others = [taskWith({ exitCode: 128 }), taskWith(saying("Failed")), SUCCEEDED, {}];
    expect(others.filter(wasKilled)).to.deep.equal([]);
  });

  it("never started if there is no trace of a start or an end", () => {
    const tasks = [{}, { startTime: TIME }, taskWith({ exitCode: 1 }), taskWith({ termSignal: 9 })];
    expect(tasks.map(neverStarted)).to.deep.equal([true, false, false, false]);
  });

  it("are listed in order, as far as they can be read", async () => {
    const api = {
      async *tasksOf() {
        yield* [{ index: 2 }, {}, { index: 3 }, { index: 1 }];
        throw new Error("The next page failed.");
      },
    };
    expect(await tasksOf(api, { name: "it" })).to.deep.equal([{}, { index: 1 }, { index: 2 }, { index: 3 }]);
  });
});

describe("the explanation of a failed execution", () => {
  const HEADING = "The execution it-abcde failed: 0 of 2 tasks succeeded.";
  function linesFor(tasks, { fields = FAILED, endedCleanly = () => false } = {}) {
    const execution = { name: "jobs/it/executions/it-abcde", taskCount: 2, ...fields };
    return explainFailure(execution, tasks, endedCleanly).message.split("\n");
  }
  const manyTasks = (count, result) => Array.from({ length: count }, (_, index) => taskWith(result, index));

  it("gives the verdict, the counts and Cloud Run's message", () => {
    const fields = { ...completed("FAILED", { message: "By request." }), succeededCount: 1, cancelledCount: 1 };
    expect(linesFor([], { fields })).to.deep.equal([
      "The execution it-abcde was cancelled: 1 of 2 tasks succeeded. By request.",
    ]);
    expect(linesFor([], { fields: {} })).to.deep.equal([HEADING]);
  });

  it("says how each failed task ended", () => {
    const tasks = [
      {},
      { index: 1, ...SUCCEEDED },
      taskWith(saying("Failed.", { exitCode: 3 }), 2),
      taskWith({ termSignal: 9 }, 3),
      { index: 4, ...completed("FAILED", { message: "No image." }) },
      { ...taskWith(saying("Lost."), 5), ...SUCCEEDED },
    ];
    expect(linesFor(tasks)).to.deep.equal([
      HEADING,
      "  task 0: It did not finish.",
      "  task 2: Failed. (exit code 3)",
      "  task 3: signal 9",
      "  task 4: No image.",
      "  task 5: Lost.",
    ]);
  });

  it("names 20 tasks at most", () => {
    const lines = linesFor(manyTasks(23, { exitCode: 1 }));
    expect(lines.slice(-2)).to.deep.equal(["  task 19: exit code 1", "  and 3 more"]);
    const note = linesFor(manyTasks(23, {}), { endedCleanly: () => true }).at(-1);
    expect(note).to.include("18, 19 reported");
  });

  for (const [message, resource] of [
    ["Out of memory", "memory"],
    ["It timed out", "timeout"],
  ]) {
    it(`advises more ${resource}`, () => {
      const hint = linesFor([taskWith(saying(message))]).at(-1);
      expect(hint).to.equal(`Raise cloud.resources.${resource} in the config, or \`cloud\` in the job.`);
    });
  }

  it("doubts a failure only of tasks that reported a clean end", () => {
    const doubted = (tasks, endedCleanly = () => true) =>
      /^(.*) reported a clean end/.exec(linesFor(tasks, { endedCleanly }).at(-1))?.[1];
    const reallyFailed = [taskWith({ exitCode: 1 }, 1), taskWith({ termSignal: 9 }, 2)];
    expect(doubted([{}, ...reallyFailed, { index: 3, ...SUCCEEDED }, taskWith({}, 4)])).to.equal("Task 0, 4");
    expect(doubted([SUCCEEDED, SUCCEEDED])).to.equal("Every task");
    expect(doubted([SUCCEEDED], () => false)).to.equal(undefined);
    expect(doubted(reallyFailed)).to.equal(undefined);
    expect(doubted([])).to.equal(undefined);
  });
});
