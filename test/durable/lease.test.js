import { expect } from "chai";
import { fakeClock } from "../support/fake-clock.js";
import { source } from "../support/source.js";

const { Lease, LeaseTaken } = source("src/durable/lease.ts");

const hang = () => new Promise(() => {});
const fail = () => Promise.reject(new Error("Refused."));

describe("a lease", () => {
  let clock;
  /** What the store does with a renewal. */
  let answer;
  /** Both are timed in seconds since the test began. */
  let renewals;
  let losses;
  const seconds = () => clock.now() / 1000;
  const pass = (count) => clock.advance(count * 1000);
  const sleep = (count) => clock.jump(count * 1000);
  const answerAfter = (count) => () => new Promise((resolve) => clock.after(count * 1000, resolve));
  const lostAt = () => losses.map(({ at }) => at);
  const take = (terms) =>
    new Lease({
      clock,
      renewEveryMs: 5000,
      renew() {
        renewals.push(seconds());
        return answer();
      },
      onLost: (error) => losses.push({ at: seconds(), error }),
      ...terms,
    });
  const isSettled = async (promise) => {
    const later = clock.advance(0).then(() => false);
    return Promise.race([promise.then(() => true), later]);
  };

  beforeEach(() => {
    clock = fakeClock(0);
    answer = async () => {};
    renewals = [];
    losses = [];
  });

  it("renews itself at its interval, for as long as it is held", async () => {
    const lease = take({ renewEveryMs: 20_000 });
    await pass(100);
    expect(renewals).to.deep.equal([20, 40, 60, 80, 100]);
    expect(losses).to.deep.equal([]);
    expect(lease.guard()).to.equal(undefined);
  });

  it("renews at once when hurried, and then only at the new interval", async () => {
    const lease = take();
    await pass(1);
    lease.hurry(3000);
    await pass(7);
    expect(renewals).to.deep.equal([1, 4, 7]);
  });

  it("is lost at once to someone who has taken it", async () => {
    const error = new LeaseTaken("Taken.");
    answer = () => Promise.reject(error);
    take();
    await pass(100);
    expect(losses).to.deep.equal([{ at: 5, error }]);
    expect(renewals).to.deep.equal([5]);
  });

  describe("whose renewals fail", () => {
    it("is lost at the deadline, with the last error", async () => {
      answer = () => Promise.reject(new Error(`Refused at ${seconds()}.`));
      take({ renewEveryMs: 7000 });
      await pass(100);
      expect(lostAt()).to.deep.equal([30]);
      expect(losses[0].error.message).to.equal("Refused at 28.");
    });

    it("is lost after the most failures in a row", async () => {
      answer = fail;
      take({ mostFailures: 3 });
      await pass(100);
      expect(lostAt()).to.deep.equal([15]);
    });

    it("forgets failures after a renewal", async () => {
      answer = async () => renewals.length % 3 === 0 || fail();
      take({ mostFailures: 3 });
      await pass(100);
      expect(losses).to.deep.equal([]);
    });
  });

  describe("whose store hangs", () => {
    it("is lost 30 s after the last renewal, with one request under way", async () => {
      const lease = take();
      await pass(10);
      answer = hang;
      await pass(10);
      lease.hurry(1000);
      await pass(100);
      expect(lostAt()).to.deep.equal([40]);
      expect(losses[0].error.message).to.equal("The store has not answered for 30 s.");
      expect(renewals).to.deep.equal([5, 10, 15]);
    });

    it("counts from when a slow renewal began", async () => {
      answer = answerAfter(8);
      take();
      await pass(13);
      answer = hang;
      await pass(100);
      expect(lostAt()).to.deep.equal([35]);
    });

    it("counts from when the taking began", async () => {
      answer = hang;
      sleep(12);
      take({ takenAt: 2000 });
      await pass(100);
      expect(lostAt()).to.deep.equal([32]);
    });

    it("is not revived by a late answer", async () => {
      answer = answerAfter(40);
      take();
      await pass(46);
      expect(lostAt()).to.deep.equal([30]);
      expect(clock.pendingTimers()).to.equal(0);
    });

    for (const [renewEveryMs, at] of [
      [20_000, 30],
      [21_000, 40],
    ]) {
      it(`is lost at ${at} s if its first try began at ${renewEveryMs / 1000} s`, async () => {
        answer = hang;
        take({ renewEveryMs });
        await pass(100);
        expect(lostAt()).to.deep.equal([at]);
      });
    }

    it("is lost at a deadline whose timer is a second late", async () => {
      answer = hang;
      take();
      await pass(29);
      sleep(2);
      await pass(100);
      expect(lostAt()).to.deep.equal([31]);
    });

    it("is lost in a process so busy that every timer is late", async () => {
      answer = hang;
      take();
      while (seconds() < 200) {
        sleep(7);
        await pass(0);
      }
      expect(lostAt()).to.deep.equal([49]);
    });
  });

  describe("after sleep", () => {
    it("is not doubted within 30 s of a renewal", () => {
      const lease = take();
      sleep(30);
      expect(lease.guard()).to.equal(undefined);
      expect(renewals).to.deep.equal([]);
    });

    it("holds up work until it has been renewed", async () => {
      const lease = take();
      answer = answerAfter(2);
      sleep(31);
      const waiting = lease.guard();
      expect(await isSettled(waiting)).to.equal(false);
      await pass(2);
      expect(await isSettled(waiting)).to.equal(true);
      expect(lease.guard()).to.equal(undefined);
      expect(renewals).to.deep.equal([31]);
    });

    it("tells of a takeover before it lets work go on", async () => {
      const lease = take();
      answer = () => Promise.reject(new LeaseTaken("Taken."));
      sleep(3600);
      await lease.guard();
      expect(lostAt()).to.deep.equal([3600]);
    });

    it("gets a last chance after each sleep", async () => {
      answer = answerAfter(2);
      take();
      for (let night = 0; night < 3; night++) {
        sleep(3600);
        await pass(4);
      }
      expect(renewals).to.deep.equal([3600, 7204, 10_808]);
      expect(losses).to.deep.equal([]);
    });

    it("gets a last chance though a renewal had failed before", async () => {
      answer = fail;
      take();
      await pass(6);
      sleep(3600);
      answer = answerAfter(2);
      await pass(100);
      expect(losses).to.deep.equal([]);
    });

    it("tries at the deadline, if no renewal is due before", async () => {
      take({ renewEveryMs: 50_000 });
      await pass(31);
      expect(renewals).to.deep.equal([30]);
    });

    it("releases those who wait on a hanging store when the last chance is over", async () => {
      const lease = take();
      answer = hang;
      sleep(100);
      const waiting = lease.guard();
      await pass(10);
      expect(await isSettled(waiting)).to.equal(true);
      expect(lostAt()).to.deep.equal([110]);
    });

    it("ends a caller's loop on a failing store, though no timer runs", async () => {
      const lease = take();
      answer = () => {
        sleep(1);
        return fail();
      };
      sleep(100);
      for (let waiting = lease.guard(); waiting && seconds() < 200; waiting = lease.guard()) await waiting;
      expect(lostAt()).to.deep.equal([110]);
    });
  });

  describe("that has ended", () => {
    it("leaves no timer, and neither renews nor doubts", async () => {
      const lease = take();
      lease.end();
      expect(clock.pendingTimers()).to.equal(0);
      lease.hurry(1000);
      await pass(100);
      expect(lease.guard()).to.equal(undefined);
      expect([renewals, losses]).to.deep.equal([[], []]);
    });

    it("does not report the failure of a renewal that was under way", async () => {
      answer = () => answerAfter(2)().then(fail);
      const lease = take({ mostFailures: 1 });
      await pass(6);
      lease.end();
      await pass(100);
      expect(losses).to.deep.equal([]);
    });
  });
});
