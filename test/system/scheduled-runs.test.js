import { crc32 } from "node:zlib";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { expectSuccess, jobSource, jsonOf, until } from "../support/project.js";

/** Leaves a file for each attempt, and then does what the input file `order` says. */
const WORK = `schema: z.object({ since: z.date().optional() }),
  async handler({ since }, { task, signal }) {
    const name = [process.env.CLOUD_RUN_EXECUTION, task.taskIndex, task.attempt].join("_");
    await jw.getFileWriter().writeText(name + ".txt", String(since?.toISOString()));
    const order = async () => String(await jw.readInputBuffer("order"));
    while ((await order()) === "wait" && !signal.aborted) await new Promise((resolve) => setTimeout(resolve, 300));
    if ((await order()) === "die") process.kill(process.pid, "SIGKILL");
    if ((await order()) === "fail" && task.attempt === 0) throw new Error("It went wrong.");
  }`;

// Yearly, so that no slot begins during a test.
const SCHEDULES = `schedules: {
  single: { job: "work", cron: "0 0 1 1 *", args: { since: new Date("2020-02-03T00:00:00Z") } },
  wide: { job: "retried", cron: "0 0 1 1 *", tasks: 2 } }`;

describe("a schedule that fires", () => {
  let cloud;
  let project;
  const idOf = ({ execution }) => execution.name.split("/").at(-1);
  const order = (text) => cloud.storage.put("bucket/in/order", text);
  const hang = (pattern) => cloud.storage.inject(pattern, { before: () => new Promise(() => {}), times: 1000 });
  const pathsWith = (...parts) =>
    [...cloud.storage.objects.keys()].filter((key) => parts.every((part) => key.includes(part)));
  const attemptsOf = (run) =>
    pathsWith(`out/${idOf(run)}_`)
      .map((path) => /_(\d_\d)/.exec(path)[1])
      .sort();
  const logOf = (run) =>
    JSON.stringify(cloud.logging.entries.filter(({ labels }) => Object.values(labels).includes(idOf(run))));
  const fire = (name) =>
    cloud.scheduler.fire([...cloud.scheduler.jobs.values()].find((job) => job.name.includes(name)));
  const ended = async (firing) => {
    const run = await firing;
    await run.done;
    return run;
  };
  const started = async (firing) => {
    const run = await firing;
    await until(() => attemptsOf(run).length > 0);
    return run;
  };
  /** Makes it as if a new slot had begun, and the lease had last been renewed `ageMs` ago. */
  const passTime = (name, { ageMs = 0, holder } = {}) => {
    const [path] = pathsWith(name, "turn.json");
    const saved = JSON.parse(cloud.storage.text(path));
    // On Cloud Run, no execution can see another's process.
    const record = { ...saved.record, slot: "2000-01-01T00:00:00.000Z" };
    record.holder = { ...record.holder, machine: undefined, ...holder };
    const savedAt = new Date(Date.now() - ageMs).toISOString();
    cloud.storage.put(path, JSON.stringify({ ...saved, savedAt, record, checksum: crc32(JSON.stringify(record)) }));
    cloud.storage.objects.get(path).updated = savedAt;
  };

  before(async () => {
    cloud = await startWarmCloud();
    const retried = jobSource(`cloud: { retries: 1, parallelism: 1 }, ${WORK}`);
    project = cloud.project({ "jobs/work.ts": jobSource(WORK), "jobs/retried.ts": retried }, { stag: SCHEDULES });
    expectSuccess(await project.cloud("deploy"));
  });
  beforeEach(() => {
    cloud.storage.objects.clear();
    cloud.storage.faults.length = 0;
    order("go");
  });
  afterEach(() => {
    for (const run of cloud.run.runs) run.cancel();
  });

  it("runs the deployed image with its arguments, once for two deliveries, whatever a teammate has run", async () => {
    project.write({ "jobs/work.ts": jobSource("handler() {}") });
    expectSuccess(await project.cloud("run", "work"));
    const runs = await Promise.all([ended(fire("single")), ended(fire("single"))]);
    const [skipped, real] = runs.sort((a, b) => attemptsOf(a).length - attemptsOf(b).length);
    expect(runs.map(attemptsOf)).to.deep.equal([[], ["0_0"]]);
    expect(cloud.storage.text(`bucket/out/${idOf(real)}_0_0.txt`)).to.equal("2020-02-03T00:00:00.000Z");
    const { stderr } = expectSuccess(await project.cloud("logs", idOf(skipped)));
    expect(stderr).to.match(
      new RegExp(`Skipped the schedule "single": the firing of .* went to the execution ${idOf(real)}`),
    );
    const listed = jsonOf(await project.cloud("executions", "work", "--json"));
    const statuses = listed.map(({ job, schedule, status }) => [job, schedule, status].join());
    expect(statuses).to.have.members(["work,single,skipped", "work,single,succeeded", "work,,succeeded"]);
  });

  it("does not let a duplicate hide a failure", async () => {
    order("fail");
    const failed = await ended(fire("single"));
    await ended(fire("single"));
    const { stdout } = expectSuccess(await project.cloud("schedules"));
    expect(stdout).to.include(`failed (${idOf(failed)}), 1 skipped since`);
  });

  it("is skipped while the last run is going, and runs once that has been cancelled", async () => {
    order("wait");
    const first = await started(fire("single"));
    passTime("single");
    const second = await ended(fire("single"));
    expect(attemptsOf(second)).to.deep.equal([]);
    expect(logOf(second)).to.include(`${idOf(first)} is still running`);
    expectSuccess(await project.cloud("cancel", idOf(first)));
    order("go");
    expect(attemptsOf(await ended(fire("single")))).to.deep.equal(["0_0"]);
  });

  it("lets in every task and retry of one execution, and none of another", async () => {
    order("fail");
    const first = await started(fire("wide"));
    const duplicate = await ended(fire("wide"));
    await first.done;
    expect([first, duplicate].map(attemptsOf)).to.deep.equal([["0_0", "0_1", "1_0", "1_1"], []]);
    expect(first.execution.succeededCount).to.equal(2);
    order("go");
    passTime("wide");
    expect(attemptsOf(await ended(fire("wide")))).to.deep.equal(["0_0", "1_0"]);
  });

  it("is not blocked by a holder that was killed, once its lease has run out", async () => {
    order("die");
    await ended(fire("single"));
    order("go");
    passTime("single", { ageMs: 20_000 });
    expect(attemptsOf(await ended(fire("single")))).to.deep.equal([]);
    passTime("single", { ageMs: 62_000 });
    expect(attemptsOf(await ended(fire("single")))).to.deep.equal(["0_0"]);
  });

  it("renews its lease, and fails when it has lost it", async () => {
    order("wait");
    const run = await started(fire("single"));
    passTime("single", { ageMs: 30_000 });
    const savedAt = () => Date.parse(JSON.parse(cloud.storage.text(pathsWith("turn.json")[0])).savedAt);
    await until(() => Date.now() - savedAt() < 10_000);
    passTime("single", { holder: { run: "another" } });
    await run.done;
    expect(logOf(run)).to.include("another has taken the schedule's lease");
    expect(run.execution.failedCount).to.equal(1);
  });

  it("stops the job if its lease cannot be renewed", async () => {
    order("wait");
    const run = await started(fire("single"));
    cloud.storage.inject(/turn\.json/, { status: 403, times: 1000 });
    await run.done;
    expect(logOf(run)).to.include("the schedule's lease cannot be renewed");
    expect(run.execution.failedCount).to.equal(1);
  });

  // In real time, since the fast clock leaves deadlines alone.
  it("stops the job after 30 s, and exits, if the bucket stops answering", async () => {
    order("wait");
    const run = await started(fire("single"));
    const hungAt = Date.now();
    hang(/./);
    await until(() => logOf(run).includes("lease cannot be renewed: The store has not answered for 30 s."));
    expect(Date.now() - hungAt).to.be.within(20_000, 35_000);
    await run.done;
    // The handler hangs on the bucket too, and so uses up its grace period of 5 s.
    expect(Date.now() - hungAt).to.be.below(43_000);
    expect(logOf(run)).not.to.include("left to run out");
    expect(run.execution.failedCount).to.equal(1);
  });

  it("succeeds, with a warning, if the bucket stops answering once the job is done", async () => {
    hang(/task-0\.json/);
    const run = await ended(fire("single"));
    expect(logOf(run)).to.include("The lease is left to run out. There was no answer in 10 s.");
    expect(run.execution.succeededCount).to.equal(1);
  });

  it("is not listed as a success while its state cannot be read", async () => {
    const run = await ended(fire("single"));
    cloud.storage.inject(/executions/, { status: 403, times: 1000 });
    const listing = await project.cloud("executions", "work", "--json");
    expect(jsonOf(listing).find((each) => JSON.stringify(each).includes(idOf(run)))).to.include({ status: "unknown" });
    expect(listing.stderr).to.include("either succeeded or was skipped");
  });

  it("has a late task wait for the execution that took over", async () => {
    order("wait");
    const run = await started(fire("wide"));
    passTime("wide", { holder: { run: "another" } });
    order("go");
    await until(() => logOf(run).includes("Waiting for the execution another"));
    expect(attemptsOf(run)).to.deep.equal(["0_0"]);
    passTime("wide", { ageMs: 182_000 });
    await run.done;
    expect(attemptsOf(run)).to.include("1_0");
    expect(run.execution.succeededCount).to.equal(2);
  });

  it("fails, and does not run the job, if its state cannot be read", async () => {
    cloud.storage.inject(/turn\.json/, { status: 403 });
    const run = await ended(fire("single"));
    expect([attemptsOf(run), run.execution.failedCount]).to.deep.equal([[], 1]);
  });
});
