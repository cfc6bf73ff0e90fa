// The names of months and weekdays, from Node's own locale data.

const LANGUAGES = "en de de-AT fr es it pt nl sv da nb fi pl cs ro hu tr id ru uk".split(" ");

/** Common spellings that the locale data lacks. */
const MORE_MONTHS = { sept: 9, mrz: 3, maerz: 3, setiembre: 9, fev: 2 };
const MORE_WEEKDAYS = { tues: 2, thur: 4, thurs: 4 };

type Names = Map<string, Set<number>>;

const bare = (name: string) =>
  name
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\p{M}.]/gu, "")
    .replace(/-feira$/, "");

function namesOf(part: "month" | "weekday", dates: [number, Date][], more: Record<string, number>): Names {
  const names: Names = new Map(Object.entries(more).map(([name, number]) => [name, new Set([number])]));
  // Some languages inflect a name that stands beside a day.
  const styles = ["long", "short"].flatMap((width) => [{ [part]: width }, { [part]: width, day: "numeric" as const }]);
  const formats = LANGUAGES.flatMap((language) =>
    styles.map((style) => new Intl.DateTimeFormat(language, { ...style, timeZone: "UTC" })),
  );
  for (const format of formats) {
    for (const [number, date] of dates) {
      const name = bare(format.formatToParts(date).find(({ type }) => type === part)?.value ?? "");
      if (/^\p{L}{2,}$/u.test(name)) names.set(name, (names.get(name) ?? new Set()).add(number));
    }
  }
  return names;
}

/** The names are made on first use, since most files have none. */
function lookUp(make: () => Names): (name: string) => ReadonlySet<number> | undefined {
  let names: Names | undefined;
  return (name) => {
    names ??= make();
    return names.get(name.toLowerCase()) ?? names.get(bare(name));
  };
}

const numbered = (count: number, dateOf: (index: number) => [number, Date]) =>
  Array.from({ length: count }, (_, index) => dateOf(index));

const MONTHS = numbered(12, (index) => [index + 1, new Date(Date.UTC(2023, index, 15))]);
// 2023 began on a Sunday.
const WEEKDAYS = numbered(7, (index) => [index, new Date(Date.UTC(2023, 0, index + 1))]);

const monthsNamed = lookUp(() => namesOf("month", MONTHS, MORE_MONTHS));

/** The days that a name stands for in any of the languages. Sunday is 0. */
export const weekdaysNamed = lookUp(() => namesOf("weekday", WEEKDAYS, MORE_WEEKDAYS));

/** From 1. `undefined` also for a name that is another month in another language. */
export function monthNamed(name: string): number | undefined {
  const [month, other] = monthsNamed(name) ?? [];
  return other === undefined ? month : undefined;
}
