import { expect } from "chai";
import { startWarmCloud } from "../../support/cloud.js";
import { exampleService, expectSuccess } from "../../support/project.js";
import { exportThroughTheCloud } from "../../support/scenario.js";
import { createClock } from "../../support/stand-ins/clock.js";

describe("job cloud run", () => {
  it("takes export-users from the command line to an object in the bucket, and then deploys only what changed", async () => {
    const cloud = await startWarmCloud({ buckets: ["acme-stag-jobs"], clock: createClock(4) });
    const service = cloud.adopt(exampleService());
    const { stderr } = await exportThroughTheCloud(service, { bucket: "acme-stag-jobs" });
    expect(stderr).to.include("Creating the Artifact Registry repository");
    expect(cloud.storage.text("acme-stag-jobs/output/users.csv")).to.equal(service.read("output/users.csv"));

    const args = ["run", "stag", "export-users"];
    cloud.registry.requests.length = cloud.run.requests.length = 0;
    expectSuccess(await service.job(["cloud", ...args, "--async"]));
    expect([cloud.registry.uploadedBytes(), cloud.run.seen(/^PATCH/).length]).to.deep.equal([0, 0]);
    service.write({ "src/users.ts": `${service.read("src/users.ts")}\nconsole.log("edited");` });
    expect(expectSuccess(await service.job(["cloud", ...args])).stdout).to.equal("edited\n");
    expect(cloud.registry.uploadedBytes()).to.be.within(1, 100_000);
  });
});
