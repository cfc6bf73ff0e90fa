// What a task saw of items that are dealt by key. It keeps the smallest hashes, so all tasks sample the same items.

const SAMPLE_SIZE = 64;

/** Hashes of keys, in rising order. */
export interface Sample {
  taken: number[];
  /** Of the items that it left to other tasks. */
  left: number[];
}

export function addToSample(hashes: number[], hash: number): void {
  const isFull = hashes.length === SAMPLE_SIZE;
  if (isFull && hash > Number(hashes.at(-1))) return;
  if (hashes.includes(hash)) return;
  hashes.push(hash);
  hashes.sort((a, b) => a - b);
  if (isFull) hashes.pop();
}

/** Of the items that one task left to others: how many their own tasks took, and how many they never saw. */
export function handOverOf({ left }: Sample, samples: (Sample | undefined)[]): { taken: number; missed: number } {
  const counts = { taken: 0, missed: 0 };
  for (const hash of left) {
    const taken = samples[hash % samples.length]?.taken ?? [];
    const isBeyondSample = taken.length === SAMPLE_SIZE && hash > Number(taken.at(-1));
    if (taken.includes(hash)) counts.taken++;
    else if (!isBeyondSample) counts.missed++;
  }
  return counts;
}
