// A workbook stores a moment as a count of days, with the time as the fraction.
const DAY = 86_400_000;
const DAY_ZERO = Date.UTC(1899, 11, 30);
const DAY_ZERO_OF_1904 = Date.UTC(1904, 0, 1);
/** Excel counts a 29 February 1900, which there was not. Programs disagree on the days before it. */
const FIRST_SURE_DAY = Date.UTC(1900, 2, 1);
const FALSE_LEAP_DAY = 60;
const END_OF_DAYS = Date.UTC(10_000, 0, 1);

export function dateOfSerial(serial: number, countsFrom1904: boolean): Date | undefined {
  const elapsed = Math.round(serial * DAY);
  let time = (countsFrom1904 ? DAY_ZERO_OF_1904 : DAY_ZERO) + elapsed;
  if (!countsFrom1904 && time < FIRST_SURE_DAY) {
    if (serial < 1 || serial >= FALSE_LEAP_DAY) return undefined;
    time += DAY;
  }
  return time < END_OF_DAYS && serial >= 0 ? new Date(time) : undefined;
}

export function serialOfDate(date: Date): number | undefined {
  const time = date.getTime();
  return time >= FIRST_SURE_DAY && time < END_OF_DAYS ? (time - DAY_ZERO) / DAY : undefined;
}

/** Such as `09:30:00`, or `36:00:00.250`. */
export function clockText(days: number): string {
  const elapsed = Math.round(Math.abs(days) * DAY);
  const hours = String(Math.floor(elapsed / 3_600_000)).padStart(2, "0");
  const rest = new Date(elapsed % DAY).toISOString().slice("1970-01-01T00".length, -1);
  return `${days < 0 ? "-" : ""}${hours}${rest.replace(".000", "")}`;
}
