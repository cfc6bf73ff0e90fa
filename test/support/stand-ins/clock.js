import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const PRELOAD = fileURLToPath(new URL("fast-clock.cjs", import.meta.url));

/** The stand-ins' time, which runs `rate` times as fast as the real one. `env` has the CLI keep the same pace. */
export function createClock(rate = 1) {
  const began = Date.now();
  const now = () => began + (Date.now() - began) * rate;
  return {
    now,
    stamp: () => new Date(now()).toISOString(),
    sleep: (milliseconds) => sleep(milliseconds / rate),
    env: rate === 1 ? {} : { NODE_OPTIONS: `--require "${PRELOAD}"`, TEST_CLOCK_RATE: String(rate) },
  };
}
