// npm run test:google -- <project> <bucket>
// Runs the main cloud scenario against Google, with your credentials. It costs a little, and leaves behind the
// Cloud Run job users-service-stag-export-users-…, an image in the repository cloud-run, and a few objects in the bucket.
// It then waits for a schedule to fire, and removes it. For that, enable Cloud Scheduler, and let the project's default
// account run Cloud Run jobs (roles/run.invoker).
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { exampleService } from "../support/project.js";
import { exportThroughTheCloud, runOnASchedule } from "../support/scenario.js";

const [project, bucket] = process.argv.slice(2);
if (!bucket) {
  console.error("Usage: npm run test:google -- <project> <bucket>");
  process.exit(1);
}
process.env.TEST_SCRATCH = mkdtempSync(join(tmpdir(), "jobwright-google-"));
const service = exampleService();
const config = service.read("job-runner.config.ts").replaceAll("acme-stag-jobs", bucket).replace("acme-stag", project);
const { stderr } = await exportThroughTheCloud(service.write({ "job-runner.config.ts": config }), { bucket });
console.log(`${stderr}The export from the cloud equals the local one.`);
const { execution } = await runOnASchedule(service, { wait: () => sleep(15_000) });
console.log(`The schedule ran ${execution} with its arguments, and has been removed.`);
