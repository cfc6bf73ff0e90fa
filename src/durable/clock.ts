import timers from "node:timers";

export interface Clock {
  /** By the wall clock, which also counts the time that a laptop sleeps. */
  now(): number;
  /** Gives a function that cancels the call. Waiting for it does not keep the process alive. */
  after(milliseconds: number, call: () => void): () => void;
}

/** Taken now, so that a test's fake timers do not hold up a job. */
const { setTimeout, clearTimeout } = timers;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(milliseconds, call) {
    const timer = setTimeout(call, milliseconds).unref();
    return () => clearTimeout(timer);
  },
};

/** Rejects if the work takes longer. It is not cancelled, so it must be harmless when late. */
export function withinTime<T>(clock: Clock, milliseconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(milliseconds, () =>
      reject(new Error(`There was no answer in ${milliseconds / 1000} s.`)),
    );
    work.then(resolve, reject).finally(cancel);
  });
}
