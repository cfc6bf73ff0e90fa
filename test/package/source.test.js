import { expect } from "chai";
import { source } from "../support/source.js";

describe("a source module in a test", () => {
  it("shares its classes with the modules that import it", () => {
    const { LeaseTaken } = source("src/durable/lease.ts");
    expect(new LeaseTaken("Taken.")).to.be.instanceOf(source("src/core/errors.ts").UserError);
  });

  it("can require a package on first use", () => {
    const { checkedTiming } = source("src/run/schedule/cron.ts");
    expect(checkedTiming("0 0 * * mon")).to.deep.equal({ cron: "0 0 * * MON", timeZone: "UTC" });
  });

  it("can import jobwright/plugin", () => {
    expect(source("plugins/files/index.ts").backendFor).to.be.a("function");
  });

  it("names a file that is missing, each time", () => {
    const load = () => source("src/missing.ts");
    expect(load).to.throw("missing.ts");
    expect(load).to.throw("missing.ts");
  });
});
