import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { expectRefusal, expectSuccess, handlerSource } from "../support/project.js";

const HEAP = `console.log(getHeapStatistics().heap_size_limit / 2 ** 20, process.env.CLOUD_RUN_REGION);`;
const FILES = { "jobs/it.ts": handlerSource(HEAP, `import { getHeapStatistics } from "node:v8";`) };

describe("an update of a Cloud Run job", () => {
  let cloud;
  const deploy = (settings) => cloud.project(FILES, settings).cloud("deploy");
  const job = () => [...cloud.run.jobs.values()][0];
  const nodeOptions = () => job().template.template.containers[0].env.find(({ name }) => name === "NODE_OPTIONS").value;
  before(async () => {
    cloud = await startWarmCloud();
    expectSuccess(await deploy());
  });

  it("keeps fields that the client does not know, starts nothing, and pauses after a conflict", async () => {
    const levels = () => {
      const { template } = job().template;
      return [job(), job().template, template, template.containers[0], template.containers[0].resources];
    };
    for (const level of levels()) level.newSetting = { mode: "NEW" };
    job().startExecutionToken = "once";
    cloud.run.inject(/^PATCH/, { status: 409, name: "ABORTED", times: 2 });
    expectSuccess(await deploy({ cloud: "resources: { timeout: 77 }" }));
    expect(levels().map(({ newSetting }) => newSetting?.mode)).to.deep.equal(Array(5).fill("NEW"));
    expect(job().template.template.timeout).to.equal("77s");
    expect(job()).not.to.have.property("startExecutionToken");
    const [, second, third] = cloud.run.seen(/^PATCH/);
    expect(third.at - second.at).to.be.at.least(1000);
  });

  it("revives a failed job once its secret exists", async () => {
    const settings = { stag: `secrets: ["LATE"]` };
    expectRefusal(await deploy(settings), "Secret LATE was not found");
    cloud.secrets.values.LATE = "here-at-last";
    expect(expectSuccess(await deploy(settings)).stderr).to.include("it: updated");
  });

  it("sizes the heap from the memory unless the user has, and passes CLOUD_RUN_REGION on", async () => {
    const resources = `resources: { cpu: 4, memory: "16Gi" }`;
    const project = cloud.project(FILES, { cloud: resources, stag: `env: { CLOUD_RUN_REGION: "mine" }` });
    const [heap, region] = expectSuccess(await project.cloud("run", "it")).stdout.split(/\s/);
    expect(Number(heap)).to.be.within(12_288, 13_000);
    expect(region).to.equal("mine");

    expectSuccess(await deploy({ cloud: resources, stag: `env: { NODE_OPTIONS: "--max_old_space_size=99" }` }));
    expect(nodeOptions()).to.equal("--max_old_space_size=99");
    const base = await cloud.registry.addBase("options", { config: { Env: ["NODE_OPTIONS=--no-deprecation"] } });
    expectSuccess(await deploy({ cloud: `${resources}, baseImage: "${base}"` }));
    expect(nodeOptions()).to.equal("--no-deprecation --max-old-space-size=12288");
    expectRefusal(await deploy({ stag: `env: { CLOUD_RUN_JOB: "x" }` }), "is set by Cloud Run itself");
  });

  it("warns before it pushes to a registry that Cloud Run cannot pull from", async () => {
    const { stderr } = await deploy({ cloud: `registry: "${cloud.registry.host}/acme/other/jobs"` });
    expect(stderr).to.include(`Warning: Cloud Run cannot pull from ${cloud.registry.host}`);
  });
});
