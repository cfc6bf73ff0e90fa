import { randomBytes } from "node:crypto";
import { expect } from "chai";
import { manyDataFiles, manySources } from "../support/bulk.js";
import { startCloud } from "../support/cloud.js";
import { expectSuccess, handlerSource } from "../support/project.js";

describe("the layers of an image", function () {
  this.timeout(240_000);

  const services = {
    "one data file of 20 MB": () => ({ "data/all.bin": randomBytes(20_000_000) }),
    "2,000 data files of 10 KB": () => manyDataFiles(2000),
    "3,000 source files": () => manySources(3000),
  };
  for (const [name, filesOf] of Object.entries(services)) {
    it(`upload under 100 KB after a one-line edit, beside ${name}`, async () => {
      const cloud = await startCloud();
      const project = cloud.project({ ...filesOf(), "sql/a.sql": "select 1", "jobs/it.ts": handlerSource("") });
      const deploy = async (edit) => {
        cloud.registry.requests.length = 0;
        expectSuccess(await project.write(edit).cloud("deploy"));
        return cloud.registry.uploadedBytes();
      };
      expect(await deploy({})).to.be.above(4_000_000);
      expect(cloud.registry.seen(/^PUT/).length).to.be.below(90);
      expect(await deploy({})).to.equal(0);
      expect(await deploy({ "jobs/it.ts": handlerSource("console.log(1)") })).to.be.within(1, 100_000);
      expect(await deploy({ "sql/a.sql": "select 2" })).to.be.within(1, 100_000);
      expect(await deploy({ "src/new.ts": "export const added = 1;" })).to.be.within(1, 100_000);
    });
  }
});
