// Reads the dates of one column, which has one order of day and month.
import { Refusal } from "../../plugins/zod-bridge/scalars.js";
import { Evidence, type Question } from "./evidence.js";
import { type Column, readFlag } from "./reading.js";
import {
  type Day,
  type DayOrder,
  midnightOf,
  orderShownBy,
  parseDay,
  readPlainMoment,
  splitDate,
  type Time,
  type WrittenDay,
} from "./spelling/dates.js";
import { ZoneNames } from "./spelling/zones.js";

/** What a cell says, before any zone is applied. */
interface Clock {
  midnight: number;
  time: Time | undefined;
}

const dayIn = (text: string) => parseDay(splitDate(text).dayText);

function remedyFor({ form = "", mayBeSwapped, hasShortYear }: WrittenDay): string {
  const dayFirst = hasShortYear ? form.replace("YY", "20YY") : form;
  const forms = mayBeSwapped ? [dayFirst, dayFirst.replace(/DD(.+)MM/, "MM$1DD")] : [dayFirst];
  const flags = forms.map((each) => readFlag("dateFormat", each));
  return `Run with ${flags.join(" or ")}${hasShortYear ? ", or with 19YY" : ""}.`;
}

const ORDER: Question<DayOrder> = {
  answers: { "day first": "the day first", "month first": "the month first" },
  shownBy(text) {
    const day = dayIn(text);
    return day && orderShownBy(day);
  },
  remedy: (text) => remedyFor(dayIn(text) as WrittenDay),
};

const ISO_WITH_TIME = /^\d{4}-\d\d-\d\dT/i;

export class DateColumn {
  private readonly evidence: Evidence<DayOrder>;
  private readonly zoneNames: ZoneNames;
  private readonly takesIso: boolean;
  /** Set once the log has said that a time without a zone is UTC. */
  private isUtcByDefault = false;

  constructor(private readonly column: Column) {
    this.evidence = new Evidence(ORDER, column);
    this.zoneNames = new ZoneNames(column.reading.zone);
    this.takesIso = !column.reading.dateFormat?.shadowsIso;
  }

  /** Gives `undefined` unless the text is plain. It is asked first for each cell. */
  quickDate(text: string): Date | undefined {
    this.evidence.cellCount++;
    const moment = this.takesIso ? readPlainMoment(text, this.isUtcByDefault) : Number.NaN;
    return Number.isNaN(moment) ? undefined : new Date(moment);
  }

  date(text: string): Date | Refusal | undefined {
    const clock = this.clockOf(text);
    return clock === undefined || clock instanceof Refusal ? clock : this.dateOf(clock, text);
  }

  /** A spreadsheet's date has no zone, and comes as if it were UTC. */
  dateOfSheet(cell: Date): Date | Refusal {
    const { zone } = this.column.reading;
    if (!zone || Number.isNaN(cell.getTime())) return cell;
    const moment = zone.momentOf(cell.getTime(), cell.toISOString().slice(0, -1));
    return moment instanceof Refusal ? moment : new Date(moment);
  }

  /** For `z.iso.date()`. */
  day(text: string): string | Refusal | undefined {
    this.evidence.cellCount++;
    if (/^\d{4}-\d\d-\d\d$/.test(text)) return text;
    const clock = this.clockOf(text);
    if (clock === undefined || clock instanceof Refusal) return clock;
    const { midnight, time } = clock;
    if (time?.zone === undefined) return new Date(midnight).toISOString().slice(0, 10);
    const moment = this.dateOf(clock, text);
    if (moment instanceof Refusal) return moment;
    if (time.milliseconds === 0) return new Date(midnight).toISOString().slice(0, 10);
    return new Refusal(`'${text}' is a moment, and its day depends on the zone`, "Declare the key as z.date().");
  }

  /** For `z.iso.datetime()`, whose settings say which of the ISO forms it takes. */
  isoTime(text: string, accepts: (text: string) => boolean): string | Refusal | undefined {
    this.evidence.cellCount++;
    const needsZone = this.column.reading.zone !== undefined && !/(Z|[+-]\d\d:?\d\d)$/.test(text);
    if (!needsZone && ISO_WITH_TIME.test(text) && accepts(text)) return text;
    const clock = this.clockOf(text);
    if (clock === undefined || clock instanceof Refusal) return clock;
    const { midnight, time } = clock;
    const local = new Date(midnight + (time?.milliseconds ?? 0)).toISOString().replace(/(\.000)?Z$/, "");
    if (time?.zone === undefined && !this.column.reading.zone && accepts(local)) return local;
    const date = this.dateOf(clock, text);
    if (date instanceof Refusal) return date;
    const iso = date.toISOString();
    return accepts(iso) ? iso : iso.replace(".000Z", "Z");
  }

  private dateOf({ midnight, time }: Clock, text: string): Date | Refusal {
    if (!time) return new Date(midnight);
    const clock = midnight + time.milliseconds;
    const moment = time.zone ? this.zoneNames.momentOf(clock, time.zone, text) : this.inUsualZone(clock, text);
    return moment instanceof Refusal ? moment : new Date(moment);
  }

  private inUsualZone(clock: number, text: string): number | Refusal {
    const { reading, heading } = this.column;
    if (reading.zone) return reading.zone.momentOf(clock, text);
    if (this.isUtcByDefault) return clock;
    this.isUtcByDefault = true;
    const remedy = "For another zone, run with a flag such as --read timeZone=Europe/Amsterdam.";
    reading.remark("info", `${reading.place(heading)}: Times without a zone, as '${text}', are read as UTC. ${remedy}`);
    return clock;
  }

  private clockOf(text: string): Clock | Refusal | undefined {
    const { dateFormat } = this.column.reading;
    const stated = dateFormat?.read(text);
    const parts = stated ? undefined : splitDate(text);
    const day = parts ? this.dayOf(parts.dayText, text) : stated?.day;
    if (day === undefined || day instanceof Refusal) return day;

    const time = (stated ?? parts)?.time;
    const midnight = midnightOf(day.year, day.month, day.day);
    if (Number.isNaN(midnight + (time?.milliseconds ?? 0))) {
      return new Refusal(`'${text}' is not a date that exists${stated ? ` in the form ${dateFormat?.text}` : ""}`);
    }
    const fitsWeekday = parts?.weekdays?.has(new Date(midnight).getUTCDay()) ?? true;
    return fitsWeekday ? { midnight, time } : new Refusal(`'${text}' names another weekday than its date has`);
  }

  private dayOf(dayText: string, text: string): Day | Refusal | undefined {
    const { dateFormat } = this.column.reading;
    const stated = ISO_WITH_TIME.test(text) ? undefined : dateFormat?.readDay(dayText);
    if (stated) return stated;
    const written = parseDay(dayText);
    // A file in another form than the job expects may well have another order too.
    const isSelfEvident = written && !written.form && (/^\d{4}-\d\d-\d\d$|\p{L}/u.test(dayText) || !dateFormat);
    if (isSelfEvident) return written;
    if (dateFormat)
      return new Refusal(`'${text}' does not have the form ${dateFormat.text}`, written?.form && remedyFor(written));
    if (!written) return undefined;
    if (written.hasShortYear) return new Refusal(`'${text}' has a year of two digits`, remedyFor(written));

    const shown = orderShownBy(written);
    const order = shown && this.evidence.decide(text, shown);
    if (order instanceof Refusal) return order;
    return order === "month first" ? { year: written.year, month: written.day, day: written.month } : written;
  }
}
