/** V8 copies a shorter slice of a string. A longer one points into the whole. */
const SHORTEST_SHARED_SLICE = 13;

/** A copy of a slice, so that a job that keeps one cell does not keep the whole chunk that it came from. */
export function detach(text: string): string {
  return text.length < SHORTEST_SHARED_SLICE ? text : ` ${text}`.slice(1);
}
