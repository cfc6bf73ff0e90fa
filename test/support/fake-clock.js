import { setImmediate as promisesSettled } from "node:timers/promises";

/** A `Clock` of src/durable that moves only when it is told to. */
export function fakeClock(start = Date.UTC(2030, 0, 1)) {
  let now = start;
  const timers = new Set();
  const firstDueBy = (time) => [...timers].filter(({ dueAt }) => dueAt <= time).sort((a, b) => a.dueAt - b.dueAt)[0];
  return {
    now: () => now,
    after(milliseconds, call) {
      const timer = { dueAt: now + milliseconds, call };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    /** Calls each timer at its time, and lets promises settle in between. */
    async advance(milliseconds) {
      const end = now + milliseconds;
      await promisesSettled();
      for (let timer = firstDueBy(end); timer; timer = firstDueBy(end)) {
        timers.delete(timer);
        now = Math.max(now, timer.dueAt);
        timer.call();
        await promisesSettled();
      }
      now = end;
    },
    /** Time passes and no timer is called, as while a laptop sleeps or the event loop is blocked. */
    jump(milliseconds) {
      now += milliseconds;
    },
    pendingTimers: () => timers.size,
  };
}
