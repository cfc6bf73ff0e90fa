import pLimit from "p-limit";

const MOST_AT_ONCE = 32;

/** Streams that feed one another would wait for ever, so one that lasts gives up its slot. */
const LONGEST_STREAM_TURN_MS = 500;

const [reads, writes] = [pLimit(MOST_AT_ONCE), pLimit(MOST_AT_ONCE)];

/** Waits for a turn, so that thousands of calls at once do not each hold a file or a socket. Gives its release. */
export function takeSlot(side: "read" | "write", { isStream }: { isStream: boolean }): Promise<() => void> {
  return new Promise((grant) => {
    const hold = (release: () => void) => {
      const timer = isStream ? setTimeout(release, LONGEST_STREAM_TURN_MS) : undefined;
      grant(() => {
        clearTimeout(timer);
        release();
      });
    };
    void (side === "read" ? reads : writes)(() => new Promise<void>(hold));
  });
}
