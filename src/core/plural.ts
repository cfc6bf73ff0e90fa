/** A number with its noun: "1 item", "2 items". */
export const counted = (count: number, noun: string) => `${count} ${count === 1 ? noun : `${noun}s`}`;
