/** Shorter values, such as "1", would blank out ordinary text and hide nothing. */
const SHORTEST_MASKED = 4;

let forms: string[] = [];

/** Hides a secret from all that the runner prints, in each form that it tends to take on the way there. */
export function addSecret(value: string): void {
  const parts = [value.trim(), ...value.split("\n").flatMap((line) => (line.trim().length >= 8 ? line.trim() : []))];
  const spellings = parts.flatMap((part) => [
    part,
    JSON.stringify(part).slice(1, -1),
    part.replace(/[\\']/g, "\\$&"),
    part.replaceAll("\\", "\\\\"),
    encodeURIComponent(Buffer.from(part).toString()),
  ]);
  const all = new Set([...forms, ...spellings.filter((form) => form.length >= SHORTEST_MASKED)]);
  forms = [...all].sort((a, b) => b.length - a.length);
}

export function mask(text: string): string {
  return forms.reduce((masked, form) => masked.replaceAll(form, "***"), text);
}

/** For output that need not be text. */
export function maskBytes(bytes: Buffer): Buffer {
  const found = forms.filter((form) => bytes.includes(form)).map((form) => Buffer.from(form).toString("latin1"));
  if (found.length === 0) return bytes;
  return Buffer.from(
    found.reduce((text, form) => text.replaceAll(form, "***"), bytes.toString("latin1")),
    "latin1",
  );
}
