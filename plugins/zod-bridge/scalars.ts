/** Text that has the right form for its type, yet cannot be converted without loss or a guess. */
export class Refusal {
  constructor(
    readonly message: string,
    readonly hint?: string,
  ) {}
}

const DECIMAL = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/** `undefined` when the text is no number at all. */
export function toNumber(typed: string): number | Refusal | undefined {
  const text = typed.trim();
  const value = Number(text);
  const isPrefixed = /^0(x[\da-f]+|o[0-7]+|b[01]+)$/i.test(text);
  if (!isPrefixed && !DECIMAL.test(text)) return undefined;
  const isExact = isPrefixed ? Number.isSafeInteger(value) : significand(text) === significand(String(value));
  return isExact ? value : new Refusal(`${text} does not fit a number exactly (it would become ${value})`);
}

/** One spelling for all ways to write a decimal, so that 1.50 and 15e-1 compare equal. */
function significand(text: string): string | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, whole = "", fraction = "", exponent = "0"] = match;
  const digits = (whole + fraction).replace(/^0+/, "");
  let length = digits.length;
  while (digits[length - 1] === "0") length--;
  return length === 0
    ? "0"
    : `${digits.slice(0, length)}e${Number(exponent) - fraction.length + digits.length - length}`;
}

export function toBigInt(text: string): bigint | undefined {
  return /^[+-]?\d+$/.test(text.trim()) ? BigInt(text) : undefined;
}

export function toBoolean(text: string): boolean | undefined {
  return text === "true" ? true : text === "false" ? false : undefined;
}

const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** A day means midnight UTC. A time needs a zone, or a laptop and a container would read it differently. */
export function toDate(text: string): Date | Refusal | undefined {
  const match = ISO_DATE.exec(text);
  if (!match) return undefined;
  const [, day, minute, second = "00", fraction = "", zone] = match;
  if (minute && !zone) return new Refusal(`'${text}' has no time zone. Add Z for UTC, or an offset such as +01:00`);
  if (/[1-9]/.test(fraction.slice(3))) return new Refusal(`'${text}' is finer than the millisecond that a date holds`);

  const clock = `${day}T${minute ?? "00:00"}:${second}.${fraction.padEnd(3, "0").slice(0, 3)}`;
  const offset = !zone || /z/i.test(zone) ? "Z" : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}`;
  const date = new Date(clock + offset);
  // Date rolls 30 February over into March.
  const exists = !Number.isNaN(date.getTime()) && new Date(`${clock}Z`).toISOString() === `${clock}Z`;
  return exists ? date : new Refusal(`'${text}' is not a date that exists`);
}
