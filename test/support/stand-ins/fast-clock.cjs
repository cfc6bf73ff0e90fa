// Preloaded into the CLI: its pauses and its stopwatch run TEST_CLOCK_RATE times as fast.
const timers = require("node:timers/promises");

const rate = Number(process.env.TEST_CLOCK_RATE);
const now = performance.now.bind(performance);
const { setTimeout: sleep } = timers;

performance.now = () => now() * rate;
// A timer that does not hold the process is a deadline for real work, which is no faster here.
timers.setTimeout = (milliseconds, value, options) =>
  sleep(options?.ref === false ? milliseconds : milliseconds / rate, value, options);
