// The option `dateFormat`.
import { UserError } from "../../core/errors.js";
import { monthNamed } from "./calendar-names.js";
import { type Day, sinceMidnight, type Time } from "./dates.js";

const PARTS: Record<string, string> = { y: "year", d: "day", h: "hour", s: "second" };
const TOKEN = /(?:19|20)yy(?!y)|y+|m+|d+|h+|s+|./gis;

function patternOf(format: string): RegExp | undefined {
  const seen: string[] = [];
  const source = format.replace(TOKEN, (token, position: number) => {
    const letter = token.slice(-1).toLowerCase();
    const monthOrMinute = seen.at(-1) === "hour" ? "minute" : "month";
    const part = letter === "m" ? monthOrMinute : PARTS[letter];
    if (!part) return token.replace(/[^\w\s]/g, "\\$&");
    const isName = part === "month" && token.length > 2;
    const hasRightLength = part === "year" ? token.length === 4 : isName || token.length <= 2;
    seen.push(hasRightLength && !seen.includes(part) ? part : "invalid");
    if (isName) return "(?<name>[^\\d\\s.,/-]+)\\.?";
    if (part === "year") return `(?<year>\\d{${/^\d/.test(token) ? 2 : 4}})`;
    // Without a separator, a part of one digit could be read in two ways.
    const isJoined = /[ymdhs]/i.test(format.charAt(position - 1) + format.charAt(position + token.length));
    return `(?<${part}>\\d{${isJoined ? "2" : "1,2"}})`;
  });
  const isWhole = !seen.includes("invalid") && ["year", "month", "day"].every((part) => seen.includes(part));
  return isWhole ? new RegExp(`^${source}$`) : undefined;
}

export class DateFormat {
  private readonly whole: RegExp;
  private readonly dayOnly: RegExp | undefined;
  private readonly century: number;
  /** Whether the format gives another meaning to what looks like an ISO day. */
  readonly shadowsIso: boolean;

  constructor(readonly text: string) {
    const whole = patternOf(text);
    if (!whole) {
      throw new UserError(`The option dateFormat is "${text}", which is not a date format.`, {
        hint: 'Use YYYY, MM and DD, and HH, mm and ss for a time, as in "DD.MM.YYYY HH:mm". For a year of two digits, name the century: 20YY or 19YY.',
      });
    }
    this.whole = whole;
    this.dayOnly = patternOf(text.replace(/[\sT,]*h.*$/is, ""));
    this.century = Number(/(19|20)yy(?!y)/i.exec(text)?.[1] ?? 0) * 100;
    this.shadowsIso = /^y+-d/i.test(text);
  }

  private dayOf({ year, month, name, day }: Record<string, string>): Day | undefined {
    const number = name === undefined ? Number(month) : monthNamed(name);
    return number === undefined ? undefined : { year: this.century + Number(year), month: number, day: Number(day) };
  }

  /** For a text that has the whole form. */
  read(text: string): { day: Day; time: Time | undefined } | undefined {
    const parts = this.whole.exec(text)?.groups;
    const day = parts && this.dayOf(parts);
    if (!day) return undefined;
    const { hour, minute = 0, second = 0 } = parts;
    const milliseconds = sinceMidnight(Number(hour ?? 0), Number(minute), Number(second));
    return { day, time: hour === undefined && milliseconds === 0 ? undefined : { milliseconds, zone: undefined } };
  }

  /** For the part before a time, which may then have any spelling. */
  readDay(text: string): Day | undefined {
    const parts = this.dayOnly?.exec(text)?.groups;
    return parts && this.dayOf(parts);
  }
}
