import pLimit from "p-limit";

const MOST_AT_ONCE = 32;

/** Streams that feed one another would wait for ever, so one that lasts gives up its slot. */
const LONGEST_STREAM_TURN_MS = 500;

class Slots {
  private readonly limit = pLimit(MOST_AT_ONCE);
  private readonly streamTurns = new Set<NodeJS.Timeout>();
  private waiting = 0;

  take(isStream: boolean): Promise<() => void> {
    this.waiting++;
    this.keepAliveForWaiting();
    return new Promise((grant) => {
      void this.limit(() => new Promise<void>((release) => grant(this.beginTurn(release, isStream))));
    });
  }

  private beginTurn(release: () => void, isStream: boolean): () => void {
    const end = () => {
      clearTimeout(timer);
      if (timer) this.streamTurns.delete(timer);
      release();
    };
    const timer = isStream ? setTimeout(end, LONGEST_STREAM_TURN_MS) : undefined;
    if (timer) this.streamTurns.add(timer);
    this.waiting--;
    this.keepAliveForWaiting();
    return end;
  }

  /** A timer that nobody waits for would be taken for the job's own unfinished work. */
  private keepAliveForWaiting(): void {
    for (const timer of this.streamTurns) {
      if (this.waiting > 0) timer.ref();
      else timer.unref();
    }
  }
}

const slots = { read: new Slots(), write: new Slots() };

/** Waits for a turn, so that thousands of calls at once do not each hold a file or a socket. Gives its release. */
export function takeSlot(side: "read" | "write", { isStream }: { isStream: boolean }): Promise<() => void> {
  return slots[side].take(isStream);
}
