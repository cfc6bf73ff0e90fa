import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { fakeClock } from "../support/fake-clock.js";
import { source } from "../support/source.js";

const { systemClock, withinTime } = source("src/durable/clock.ts");

describe("the system's clock", () => {
  it("tells the time of day", () => {
    const before = Date.now();
    expect(systemClock.now()).to.be.within(before, Date.now());
  });

  it("makes the calls that are not cancelled", async () => {
    const calls = [];
    systemClock.after(1, () => calls.push("kept"));
    const cancel = systemClock.after(1, () => calls.push("cancelled"));
    cancel();
    await sleep(5);
    expect(calls).to.deep.equal(["kept"]);
  });

  it("does not keep the process alive", () => {
    const before = process.getActiveResourcesInfo();
    const cancel = systemClock.after(1000, () => {});
    expect(process.getActiveResourcesInfo()).to.deep.equal(before);
    cancel();
  });
});

describe("work with a time limit", () => {
  const outcomeAfter = async (milliseconds, work) => {
    const clock = fakeClock();
    let outcome = "waiting";
    const note = (value) => {
      outcome = value;
    };
    withinTime(clock, 2000, work).then(note, (error) => note(`failed: ${error.message}`));
    await clock.advance(milliseconds);
    return [outcome, clock.pendingTimers()];
  };

  it("gives its result or its error, and leaves no timer", async () => {
    expect(await outcomeAfter(0, Promise.resolve(7))).to.deep.equal([7, 0]);
    expect(await outcomeAfter(0, Promise.reject(new Error("Refused.")))).to.deep.equal(["failed: Refused.", 0]);
  });

  it("fails when the time is up", async () => {
    const never = new Promise(() => {});
    expect(await outcomeAfter(1999, never)).to.deep.equal(["waiting", 1]);
    expect(await outcomeAfter(2000, never)).to.deep.equal(["failed: There was no answer in 2 s.", 0]);
  });
});
