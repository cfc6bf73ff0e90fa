import { createHash } from "node:crypto";

/** Choices that depend only on the seed, which may be any text. */
export function randomFrom(seed) {
  let state = createHash("sha256").update(String(seed)).digest().readUInt32BE();
  const fraction = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  return {
    between,
    chance: (share) => fraction() < share,
    pick: (choices) => choices[between(0, choices.length - 1)],
    times: (least, most, make) => Array.from({ length: between(least, most) }, make),
  };
}
