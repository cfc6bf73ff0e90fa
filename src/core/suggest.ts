import { distance } from "fastest-levenshtein";

/** The candidate that `typed` was probably meant to be, if one is close enough. */
export function closest(typed: string, candidates: Iterable<string>): string | undefined {
  const plain = (text: string) => text.toLowerCase().replace(/[-_]/g, "");
  const word = plain(typed);
  let best: string | undefined;
  let bestDistance = word.length < 3 ? 1 : Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    const other = plain(candidate);
    const isPart = word.length >= 3 && (other.startsWith(word) || other.endsWith(`/${word}`));
    const apart = Math.min(distance(word, other), isPart ? 2 : Number.POSITIVE_INFINITY);
    if (apart < bestDistance) [best, bestDistance] = [candidate, apart];
  }
  return best;
}
