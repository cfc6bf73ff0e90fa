// A day has no zone, but a Date is an instant. Drivers such as pg take a day to be local midnight, and files take it
// to be midnight in UTC. Outside UTC, a day can so become the day before.
import type { Log } from "../core/job.js";

const DAY_MS = 86_400_000;
const RECORDS_WATCHED = 100;
const RUN_IN_UTC = `set env: { TZ: "UTC" } in the config's environment`;

export function isOutsideUtc(): boolean {
  const year = new Date().getFullYear();
  return [0, 6].some((month) => new Date(year, month).getTimezoneOffset() !== 0);
}

const zoneName = () => Intl.DateTimeFormat().resolvedOptions().timeZone;
const isUtcMidnight = (date: Date) => date.getTime() % DAY_MS === 0;
const isLocalMidnight = (date: Date) => new Date(date).setHours(0, 0, 0, 0) === date.getTime();

/** The same instant, as this zone's clocks show it: `1990-05-17T00:00:00.000+02:00`. */
function withOffset(date: Date): string {
  const clock = new Date(0);
  clock.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  clock.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
  const offsetMs = clock.getTime() - date.getTime();
  // Before standard time, an offset may have seconds.
  const offset = new Date(Math.abs(offsetMs)).toISOString().slice(11, 19).replace(/:00$/, "");
  return clock.toISOString().replace("Z", `${offsetMs < 0 ? "-" : "+"}${offset}`);
}

/** Finds the columns of a file being written whose Dates are all local midnights, and so are probably days. */
export class LocalDays {
  private readonly withTimes = new Set<string>();
  private readonly withDays = new Set<string>();

  /** With `keepsDay`, such a Date is written with its offset, which keeps both the instant and the day. */
  constructor(
    private readonly keepsDay: boolean,
    private readonly name: string,
    private readonly log: Log,
  ) {}

  spell(column: string, date: Date): Date | string {
    if (this.withTimes.has(column)) return date;
    if (!isLocalMidnight(date)) {
      this.withTimes.add(column);
      return date;
    }
    if (isUtcMidnight(date)) return date;
    this.withDays.add(column);
    return this.keepsDay ? withOffset(date) : date;
  }

  warn(): void {
    const columns = [...this.withDays].filter((column) => !this.withTimes.has(column));
    if (columns.length === 0) return;
    const cause = `${this.name}: Each date in "${columns.join('", "')}" is midnight in the time zone ${zoneName()}.`;
    const effect = this.keepsDay
      ? "They are written with that zone's offset, but a program that turns them into UTC may get another day."
      : "They are written in UTC, where they have another time and may have another day.";
    this.log.warn(`${cause} ${effect}\nIf they are days, write them as text, or ${RUN_IN_UTC}.`);
  }
}

/** Warns if the first Date under a key is a day, which is read as midnight in UTC. Only the first records are looked at. */
export function watchForUtcDays(records: AsyncIterator<unknown>, name: string, log: Log): AsyncIterator<unknown> {
  const seen = new Set<string>();
  let left = RECORDS_WATCHED;

  const look = (step: IteratorResult<unknown>) => {
    const days: string[] = [];
    for (const [key, value] of Object.entries(step.value ?? {})) {
      if (!(value instanceof Date) || seen.has(key)) continue;
      seen.add(key);
      if (isUtcMidnight(value)) days.push(key);
    }
    if (days.length === 0) return step;
    left = 0;
    const cause = `${name}: "${days.join('", "')}" is read as midnight in UTC, but this process is in the time zone ${zoneName()}.`;
    const effect = "A database driver may store another time or day.";
    log.warn(`${cause} ${effect}\nDeclare a day with z.iso.date(), or ${RUN_IN_UTC}.`);
    return step;
  };
  return {
    next: () => (left-- > 0 ? records.next().then(look) : records.next()),
    return: async () => (await records.return?.()) ?? { done: true, value: undefined },
  };
}
