import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { expectRefusal, expectSuccess, jobSource } from "../support/project.js";
import { createClock } from "../support/stand-ins/clock.js";

const LOGGED = '{"z": 1, "time":"2020-01-01T00:00:00Z","severity":"WARNING","id":9007199254740993,"message":"old"}';
const PRINTED = `first\n\n${LOGGED}\n  padded  \n{"jobwright":{"version":1}}\n${"é😀".repeat(70_000)}\nno end`;

const JOB = jobSource(
  `schema: z.object({ does: z.string() }), async handler({ does }) {
    if (does === "print") {
      const bytes = readFileSync(new URL("../printed.txt", import.meta.url));
      for (let at = 0; at < bytes.length; at += 50_001) process.stdout.write(bytes.subarray(at, at + 50_001));
      return console.error(new Error("only logged"));
    }
    if (does === "trace") console.error(new Error("only logged"));
    if (does === "mix") writeSync(1, "raw ");
    console.log("before");
    if (does === "fail") throw new Error("no luck");
    if (does === "die") process.kill(process.pid, "SIGKILL");
    if (does === "idle") await new Promise((end) => setTimeout(end, 8000));
    console.log("after");
    return 42;
  }`,
  `import { readFileSync, writeSync } from "node:fs";`,
);

describe("job cloud run, against services that are as slow as Google's,", () => {
  const clock = createClock(50);
  let cloud;
  let project;
  const run = (does, ...flags) => project.cloud("run", "it", "--does", does, ...flags);
  const reads = () => cloud.logging.requests;
  before(async () => {
    cloud = await startWarmCloud({ clock });
    project = cloud.project({ "jobs/it.ts": JOB, "printed.txt": PRINTED });
  });
  beforeEach(() => {
    for (const stand of [cloud.run, cloud.logging]) stand.faults.length = stand.requests.length = 0;
    Object.assign(cloud.run, { startMs: 0, appearMs: 0 });
    Object.assign(cloud.logging, { delayOf: () => 0, indexingMs: 0, excludes: () => false });
  });

  it("waits for a new repository, for the start and for the logs of a failed job, and says so", async () => {
    cloud.slowDown();
    const { code, stdout, stderr } = await run("fail");
    expect({ code, stdout }, stderr).to.deep.equal({ code: 1, stdout: "before\n" });
    expect(stderr)
      .to.match(
        /console\.cloud\.google\.com.*Importing container image.*Waiting for its logs.*no luck.*failed: 0 of 1/s,
      )
      .and.not.match(/may be missing|clean end/);
    expect(reads()[0].at).to.be.at.least(Date.parse(cloud.run.runs[0].tasks[0].startTime));
    expect(reads().length).to.be.below(25);
  });

  it("gives stdout back as it was printed, even if its first line comes last", async () => {
    cloud.logging.delayOf = (line) => (line.includes('"first"') ? 100_000 : 15_000);
    const { stdout, stderr } = expectSuccess(await run("print"));
    expect(stdout === PRINTED, stdout.slice(0, 300)).to.equal(true);
    expect(stderr)
      .to.match(/only logged\n +at /)
      .and.not.include("may be missing");
    expect(cloud.logging.entries.find(({ jsonPayload }) => jsonPayload?.message === "old").severity).to.equal(400);
  });

  it("gets the result where DEBUG entries are excluded, and a line that a raw write ran into", async () => {
    cloud.logging.excludes = ({ severity }) => severity === 100;
    const { stdout, stderr } = expectSuccess(await run("mix", "--json"));
    expect(stdout).to.equal("42\n");
    expect(stderr).to.include("raw before\nafter\n").and.not.include("may be missing");
  });

  it("shows the late output of a task that was killed, and waits for no report from it", async () => {
    cloud.logging.delayOf = () => 40_000;
    const { code, stdout, stderr } = await run("die");
    expect({ code, stdout }).to.deep.equal({ code: 1, stdout: "before\n" });
    expect(stderr).to.include("signal 9").and.not.include("may be missing");
    expect(reads().at(-1).at - Date.parse(cloud.run.runs[0].execution.completionTime)).to.be.below(150_000);
  });

  it("reads less while the job is idle and after a 429, and moves the timestamp on", async () => {
    cloud.logging.inject(/entries/, { status: 429, times: 3 });
    expect(expectSuccess(await run("idle")).stdout).to.equal("before\nafter\n");
    const times = reads().map(({ at }) => at);
    const minutes = (times.at(-1) - times[0]) / 60_000;
    expect(times[3] - times[2]).to.be.above(35_000);
    expect(times.length / minutes).to.be.below(8);
    const bounds = reads().map(({ json }) => /^timestamp>="(.*)"/m.exec(json().filter)[1]);
    expect(bounds.sort().at(-1) > cloud.run.runs[0].execution.createTime).to.equal(true);
  });

  it("warns of a line that never comes, and when Cloud Logging never answers", async () => {
    cloud.logging.excludes = ({ textPayload }) => textPayload === "before";
    const partly = expectSuccess(await run("greet"));
    expect(partly.stdout).to.equal("after\n");
    expect(partly.stderr).to.include("Some lines may be missing");
    cloud.logging.inject(/entries/, { status: 503, times: Infinity });
    expect(expectSuccess(await run("greet")).stderr).to.match(/Some lines may be missing.*succeeded/s);
  });

  it("skips the wait for the logs on Ctrl-C, and still tells the outcome", async () => {
    cloud.logging.delayOf = () => 120_000;
    const running = project.start(["cloud", "run", "stag", "it", "--does", "fail"]);
    await running.waitFor("Ctrl-C skips");
    running.child.kill("SIGINT");
    const { code, stderr } = await running.done;
    expect(code).to.equal(130);
    expect(stderr).to.include("job cloud logs stag").and.include("failed: 0 of 1").and.not.include("goes on");
  });

  it("fails, and says why it doubts that, when a task ended cleanly and Cloud Run says otherwise", async () => {
    cloud.run.inject(/:run/, { fate: "failed by mistake" });
    const { code, stderr } = await run("greet");
    expect(code).to.equal(1);
    expect(stderr).to.include("Task 0 reported a clean end");
  });

  it("misses no line of a joined stack trace from a container that, like the released one, numbers nothing", async () => {
    const before = () => {
      const [container] = [...cloud.run.jobs.values()][0].template.template.containers;
      container.env = container.env.filter(({ name }) => name !== "JOBWRIGHT_NUMBER_LINES");
    };
    cloud.run.inject(/:run/, { before });
    const { stdout, stderr } = expectSuccess(await run("trace"));
    expect(stdout).to.equal("before\nafter\n");
    expect(stderr)
      .to.match(/only logged\n +at /)
      .and.not.include("may be missing");
    expect(cloud.logging.entries.findLast(({ jsonPayload }) => jsonPayload?.jobwright).severity).to.equal(100);
  });

  it("gives up on an execution that is never found", async () => {
    cloud.run.appearMs = Infinity;
    expectRefusal(await run("greet"), "was not found", "job cloud executions stag");
  });
});
