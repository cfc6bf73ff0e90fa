// From what a clock shows to a moment. A clock's time is given as if it were UTC, and all times are in milliseconds.
import { Refusal } from "../../../plugins/zod-bridge/scalars.js";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MOST_DAYS_KEPT = 10_000;

/** Hours ahead of UTC. Some abbreviations are in use in several parts of the world. */
// biome-ignore format: a table
const ABBREVIATIONS: Record<string, number[]> = {
  WET: [0], WEST: [1], CET: [1], CEST: [2], MEZ: [1], MESZ: [2], EET: [2], EEST: [3],
  WAT: [1], CAT: [2], SAST: [2], EAT: [3], PKT: [5], WIB: [7], HKT: [8], SGT: [8], JST: [9], KST: [9],
  AWST: [8], ACST: [9.5], ACDT: [10.5], AEST: [10], AEDT: [11], NZST: [12], NZDT: [13],
  BRT: [-3], EST: [-5], EDT: [-4], MST: [-7], MDT: [-6], PDT: [-7], AKST: [-9], AKDT: [-8], HST: [-10],
  AST: [-4, 3], ADT: [-3, 4], BST: [1, 6], CST: [-6, -5, 8], CDT: [-5, -4], IST: [5.5, 2, 1], PST: [-8, 8],
};

const OFFSET = /^(?:Z|UTC?|GMT)?(?: ?([+-])(\d\d?)(?::?([0-5]\d)(?::([0-5]\d))?)?)?$/i;

/** For `Z`, `UTC`, `+01`, `-0500` and `GMT+5:30`. */
function offsetOf(name: string): number | undefined {
  const [whole, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(name.replace("−", "-")) ?? [];
  if (whole === undefined || Number(hours) > 23) return undefined;
  const size = Number(hours) * HOUR + Number(minutes) * 60_000 + Number(seconds) * 1000;
  return sign === "-" ? -size : size;
}

export class Zone {
  /** By day: the offsets that are in force around it. Asking Intl is slow. */
  private readonly offsetsByDay = new Map<number, number[]>();

  private constructor(
    readonly name: string,
    private readonly format: Intl.DateTimeFormat,
  ) {}

  static named(timeZone: string): Zone | undefined {
    try {
      return new Zone(timeZone, new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }));
    } catch {
      return undefined;
    }
  }

  offsetAt(moment: number): number {
    const shown = this.format.format(moment);
    return offsetOf(shown.slice(shown.indexOf("GMT"))) as number;
  }

  private offsetsAround(clock: number): number[] {
    const day = Math.floor(clock / DAY);
    const known = this.offsetsByDay.get(day);
    if (known) return known;
    if (this.offsetsByDay.size >= MOST_DAYS_KEPT) this.offsetsByDay.clear();
    const offsets = [...new Set([this.offsetAt((day - 1) * DAY), this.offsetAt((day + 2) * DAY)])];
    this.offsetsByDay.set(day, offsets);
    return offsets;
  }

  momentOf(clock: number, text: string): number | Refusal {
    const around = this.offsetsAround(clock);
    const fitting = around.length === 1 ? around : around.filter((offset) => this.offsetAt(clock - offset) === offset);
    const [offset, other] = fitting;
    if (offset !== undefined && other === undefined) return clock - offset;
    const fault = offset === undefined ? "does not exist" : "happens twice";
    const hint = "Write the time with its offset, such as +01:00.";
    return new Refusal(`'${text}' ${fault} in ${this.name}, since the clocks change then`, hint);
  }
}

/** Reads the zones that cells name. `usual` is the zone of the option `timeZone`. */
export class ZoneNames {
  private readonly zones = new Map<string, Zone>();

  constructor(private readonly usual: Zone | undefined) {}

  momentOf(clock: number, name: string, text: string): number | Refusal {
    const offset = offsetOf(name);
    if (offset !== undefined) return clock - offset;
    const isAustralian = this.usual?.name.startsWith("Australia/") && /^E[SD]T$/i.test(name);
    const hours = ABBREVIATIONS[`${isAustralian ? "A" : ""}${name.toUpperCase()}`];
    if (hours) return this.byAbbreviation(clock, hours, `'${text}' has the zone ${name}`);
    // Intl takes some abbreviations too, and picks one of their meanings.
    const zone = name.includes("/") ? (this.zones.get(name.toLowerCase()) ?? Zone.named(name)) : undefined;
    if (!zone) return new Refusal(`'${text}' has the unknown time zone ${name}`, "Write an offset, such as +01:00.");
    this.zones.set(name.toLowerCase(), zone);
    return zone.momentOf(clock, text);
  }

  private byAbbreviation(clock: number, hours: number[], subject: string): number | Refusal {
    const moments = hours.map((each) => clock - each * HOUR);
    const isUsual = (moment: number) => this.usual?.offsetAt(moment) === clock - moment;
    const [moment, other] = moments.length === 1 ? moments : moments.filter(isUsual);
    if (moment !== undefined && other === undefined) return moment;
    const hint = this.usual
      ? "None of them is in force in the given timeZone at that time. Write an offset, such as -08:00."
      : "Name the place, as in --read timeZone=America/Chicago.";
    return new Refusal(`${subject}, which stands for several zones`, hint);
  }
}
