// Takes a date's text apart. What it means is left to its column.
import { monthNamed, weekdaysNamed } from "./calendar-names.js";

export type DayOrder = "day first" | "month first";

export interface Day {
  year: number;
  month: number;
  day: number;
}

/** A day as a cell has it. */
export interface WrittenDay extends Day {
  /** The day and the month are both numbers before the year. They are given as if the day came first. */
  mayBeSwapped?: boolean;
  hasShortYear?: boolean;
  /** Its form as the option `dateFormat` would have it, if the cell alone does not settle the day. */
  form?: string;
}

export interface Time {
  /** Since midnight. NaN for a time that no clock shows. */
  milliseconds: number;
  zone: string | undefined;
}

export interface DateParts {
  dayText: string;
  time: Time | undefined;
  weekdays: ReadonlySet<number> | undefined;
}

const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAY = 86_400_000;
const DAYS_BEFORE_MONTH = [0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
const DAYS_BEFORE_1970 = 719_527;

/** Midnight UTC, or NaN for a day that does not exist. */
export function midnightOf(year: number, month: number, day: number): number {
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!isLeapDay && (day < 1 || day > (DAYS_IN_MONTH[month] ?? 0))) return Number.NaN;
  // Date.UTC is several times slower, and takes a year below 100 for one of the 1900s.
  const lastFebruary = month > 2 ? year : year - 1;
  const leapDays = Math.floor(lastFebruary / 4) - Math.floor(lastFebruary / 100) + Math.floor(lastFebruary / 400);
  const dayOfYear = (DAYS_BEFORE_MONTH[month] as number) + day - 1;
  return (year * 365 + leapDays + dayOfYear - DAYS_BEFORE_1970) * DAY;
}

export function sinceMidnight(hour: number, minute: number, second: number): number {
  return hour > 23 || minute > 59 || second > 59 ? Number.NaN : ((hour * 60 + minute) * 60 + second) * 1000;
}

const PLAIN_ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-][01]\d(?::[0-5]\d)?)?)?$/;
const [DAY_LENGTH, SECONDS_END] = [10, 19];

const digitAt = (text: string, index: number) => text.charCodeAt(index) - 48;
const isDigit = (digit: number) => digit >= 0 && digit <= 9;
const pairAt = (text: string, index: number) => digitAt(text, index) * 10 + digitAt(text, index + 1);

/** The digits from `start` to `end` as a fraction of a second, rounded to milliseconds. */
function fractionOf(text: string, start: number, end: number): number {
  let tenths = 0;
  for (let index = start; index < start + 4; index++) tenths = tenths * 10 + (index < end ? digitAt(text, index) : 0);
  return Math.round(tenths / 10);
}

/** The quick way for the ISO forms that programs write. Gives NaN for all else. */
export function readPlainMoment(text: string, isUtcByDefault: boolean): number {
  if (!PLAIN_ISO.test(text)) return Number.NaN;
  const midnight = midnightOf(pairAt(text, 0) * 100 + pairAt(text, 2), pairAt(text, 5), pairAt(text, 8));
  if (text.length === DAY_LENGTH) return midnight;
  let clock = midnight + sinceMidnight(pairAt(text, 11), pairAt(text, 14), pairAt(text, 17));
  let end = SECONDS_END;
  if (text[end] === ".") {
    do end++;
    while (end < text.length && isDigit(digitAt(text, end)));
    clock += fractionOf(text, SECONDS_END + 1, end);
  }
  if (end === text.length) return isUtcByDefault ? clock : Number.NaN;
  if (text[end] === "Z") return clock;
  const minutes = pairAt(text, end + 1) * 60 + (end + 3 < text.length ? pairAt(text, end + 4) : 0);
  return text[end] === "+" ? clock - minutes * 60_000 : clock + minutes * 60_000;
}

const HALF_OF_DAY = String.raw` ?(?<half>[ap])\.? ?m\.?(?![a-z])`;
const BEFORE_TIME = "(?:T|,? (?:(?:at|um|om|à|às|kl\\.?|a las|-) )?)";
const CLOCK = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?|(?= ?[ap]\.? ?m\b))`;
const WITH_TIME = new RegExp(`^(?<day>.+?)${BEFORE_TIME}${CLOCK}(?:${HALF_OF_DAY}| Uhr)?(?<rest>(?![\\d:]).*)$`, "i");
const COMPACT = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/;

/** JavaScript and Java repeat the zone in words after its offset. */
const ZONE_IN_WORDS = /(?<=\d|Z) ?(?:\([^()]+\)|\[[^\]]+\])$|(?<=[+-]\d{4}) [A-Z]{3,4}$/;

function hourOf(hour: number, half: string | undefined): number {
  if (half === undefined) return hour;
  const isAfternoon = half.toLowerCase() === "p";
  if (hour > 12 || (hour === 0 && isAfternoon)) return Number.NaN;
  return (hour % 12) + (isAfternoon ? 12 : 0);
}

const WITH_DOTS = /(?<=\d{4},? (?:kl\.? )?)\d\d?\.\d\d(?:\.\d\d)?$/;
const MORNING_FIRST = / ?(?:上午|午前|오전) ?([\d:]+)$/;
const AFTERNOON_FIRST = / ?(?:下午|午後|오후) ?([\d:]+)$/;

function withUsualTime(text: string): string {
  return text
    .replace(COMPACT, "$1-$2-$3T$4:$5:$6")
    .replace(WITH_DOTS, (clock) => clock.replaceAll(".", ":"))
    .replace(MORNING_FIRST, " $1 AM")
    .replace(AFTERNOON_FIRST, " $1 PM");
}

function splitTime(text: string): Pick<DateParts, "dayText" | "time"> {
  const parts = WITH_TIME.exec(withUsualTime(text))?.groups;
  if (!parts) return { dayText: text, time: undefined };
  const { day = "", hour, minute = 0, second = 0, fraction = "", half, rest = "" } = parts;
  const whole = sinceMidnight(hourOf(Number(hour), half), Number(minute), Number(second));
  // The Unix command `date` puts the year last.
  const year = /\d{4}/.test(day) ? "" : (/ \d{4}$/.exec(rest)?.[0] ?? "");
  const zone = rest.slice(0, rest.length - year.length).replace(ZONE_IN_WORDS, "");
  const milliseconds = whole + fractionOf(fraction, 0, fraction.length);
  return { dayText: day + year, time: { milliseconds, zone: zone.trim() || undefined } };
}

const FIRST_WORD = /^(\p{L}+(?:-feira)?)\.?,? (.+)$/u;

/** Far longer than any date. It keeps the patterns from running long on a cell of other text. */
const LONGEST_DATE = 120;

export function splitDate(text: string): DateParts {
  if (text.length > LONGEST_DATE) return { dayText: "", time: undefined, weekdays: undefined };
  const { dayText, time } = splitTime(text.replace(/\s+/g, " "));
  const [, word, rest = ""] = FIRST_WORD.exec(dayText) ?? [];
  // "mar" is a Tuesday too, but only where the rest is a whole day.
  const weekdays = word && parseDay(rest) ? weekdaysNamed(word) : undefined;
  return { dayText: weekdays ? rest : dayText, time, weekdays };
}

const YEAR_FIRST = /^(?<year>\d{4})(?:(?<gap>[-/]|\. ?)(?<month>\d\d?)\k<gap>(?<day>\d\d?)\.?)$/;
const WITH_UNITS = /^(?<year>\d{4}) ?[年년] ?(?<month>\d\d?) ?[月월] ?(?<day>\d\d?) ?[日일]$/;
const JOINED = /^(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)$/;
const YEAR_LAST = /^(?<day>\d\d?)(?<gap>[-/]|\. ?)(?<month>\d\d?)\k<gap>(?<year>\d{4}|\d\d)$/;

const GAP = "(?:[-/., ]*|\\.? de | of )";
const NAME = String.raw`(?<name>\p{L}{3,})`;
const ORDINAL = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|er|º)?`;
const WITH_NAME = [
  String.raw`^${ORDINAL}${GAP}${NAME}${GAP}(?<year>\d{4}|\d\d)(?: [гр]\.)?$`,
  String.raw`^${NAME}${GAP}${ORDINAL}[-/., ]+(?<year>\d{4}|\d\d)$`,
  String.raw`^(?<year>\d{4})${GAP}${NAME}${GAP}${ORDINAL}\.?$`,
].map((source) => new RegExp(source, "iu"));

function dayWithName(text: string): WrittenDay | undefined {
  for (const pattern of WITH_NAME) {
    const { name, day, year = "" } = pattern.exec(text)?.groups ?? {};
    const month = name === undefined ? undefined : monthNamed(name);
    if (name === undefined || month === undefined) continue;
    const written = { year: Number(year), month, day: Number(day) };
    if (year.length === 4) return written;
    const form = text.replace(name, "MMM").replace(/\d\d$/, "YY").replace(/\d+/, "DD");
    return { ...written, hasShortYear: true, form };
  }
  return undefined;
}

export function parseDay(text: string): WrittenDay | undefined {
  const yearLast = YEAR_LAST.exec(text);
  const parts = (yearLast ?? YEAR_FIRST.exec(text) ?? JOINED.exec(text) ?? WITH_UNITS.exec(text))?.groups;
  if (!parts) return dayWithName(text);
  const [year, month, day] = [Number(parts.year), Number(parts.month), Number(parts.day)];
  if (!yearLast) return { year, month, day };
  const hasShortYear = parts.year?.length === 2;
  const form = `DD${parts.gap}MM${parts.gap}${hasShortYear ? "YY" : "YYYY"}`;
  return { year, month, day, mayBeSwapped: true, hasShortYear, form };
}

/** The order that a day shows. `undefined` if the order makes no difference to it. */
export function orderShownBy(written: WrittenDay): DayOrder | "either" | undefined {
  const { year, month, day } = written;
  if (!written.mayBeSwapped || written.hasShortYear || day === month) return undefined;
  const fitsDayFirst = !Number.isNaN(midnightOf(year, month, day));
  const fitsMonthFirst = !Number.isNaN(midnightOf(year, day, month));
  if (fitsDayFirst) return fitsMonthFirst ? "either" : "day first";
  return fitsMonthFirst ? "month first" : undefined;
}
