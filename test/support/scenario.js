import { rmSync } from "node:fs";
import { expect } from "chai";
import { expectSuccess, jsonOf } from "./project.js";

/**
 * The main cloud scenario, on a copy of the example service, against stand-ins or against Google alike:
 * it speaks only through the command line. It writes `input/users.json` and `output/users.csv` in the bucket.
 */
export async function exportThroughTheCloud(service, { bucket }) {
  service.write({
    "src/jobs/seed.ts": `import { defineJob, getFileWriter, readInputBuffer } from "jobwright"; import { z } from "zod";
      export default defineJob({ schema: z.object({ name: z.string() }),
        handler: async ({ name }) => getFileWriter().writeBuffer(name, await readInputBuffer(name)) });`,
  });
  const original = service.read("job-runner.config.ts");
  const copy = async (name, from, to) => {
    service.write({
      "job-runner.config.ts": original.replace('"./input"', `"${from}"`).replace('"./output"', `"${to}"`),
    });
    expectSuccess(await service.run("seed", ["--name", name]));
    service.write({ "job-runner.config.ts": original });
  };
  await copy("users.json", "./input", `gs://${bucket}/input`);
  const args = ["run", "stag", "export-users", "--format", "csv"];
  const result = expectSuccess(await service.job(["cloud", ...args]));
  expect(result.stderr).to.include(`Wrote gs://${bucket}/output/users.csv`);
  await copy("users.csv", `gs://${bucket}/output`, "./downloaded");
  expectSuccess(await service.job(["local", ...args]));
  expect(service.read("downloaded/users.csv")).to.equal(service.read("output/users.csv"));
  // It would go into the next image, as any new file of the service does.
  rmSync(service.path("downloaded"), { recursive: true });
  return result;
}

const MOST_WAITS = 40;

/** Deploys a schedule of the example service, calls `wait` until it has run, and removes it. Gives that execution. */
export async function runOnASchedule(service, { wait }) {
  const original = service.read("job-runner.config.ts");
  const schedules = `schedules: { often: { job: "export-users", cron: "*/2 * * * *", args: { format: "csv" } } },`;
  const cloud = (verb, ...args) => service.job(["cloud", verb, "stag", ...args]);
  const listed = async () => jsonOf(await cloud("schedules", "--json"));
  service.write({ "job-runner.config.ts": original.replace("stag: defineRunnerEnv({", `$& ${schedules}`) });
  try {
    expectSuccess(await cloud("deploy", "export-users"));
    let schedule;
    for (let waits = 0; waits < MOST_WAITS && !schedule?.last?.completed && !schedule?.failedFiring; waits++) {
      await wait();
      [schedule] = await listed();
    }
    expect(schedule.last?.status, JSON.stringify(schedule)).to.equal("succeeded");
    expect(expectSuccess(await cloud("logs", schedule.last.execution, "--follow")).stderr).to.include("users.csv");
    return schedule.last;
  } finally {
    service.write({ "job-runner.config.ts": original });
    expect(expectSuccess(await cloud("deploy", "export-users")).stderr).to.include("schedule often: removed");
  }
}
