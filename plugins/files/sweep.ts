const SWEEP_EVERY_BYTES = 8 * 2 ** 20;

let unswept = 0;
let collect: ((options: { type: "minor" }) => void) | undefined;

/**
 * Frees spent chunks as a stream goes. V8 sees only their small handles, so left alone it lets some 100 MB of them
 * pile up and then collects the whole heap, which costs a large copy half its speed.
 */
export function sweepAfter(bytes: number): void {
  unswept += bytes;
  if (unswept < SWEEP_EVERY_BYTES) return;
  unswept = 0;
  if (!collect) {
    const { setFlagsFromString } = require("node:v8") as typeof import("node:v8");
    setFlagsFromString("--expose-gc");
    collect = require("node:vm").runInNewContext("globalThis.gc") ?? (() => {});
    setFlagsFromString("--no-expose-gc");
  }
  collect?.({ type: "minor" });
}
