/** Shorter values, such as "1", would blank out ordinary text and hide nothing. */
const SHORTEST_MASKED = 4;

/** A result is data. A short secret such as "postgres" turns up in it by chance, and a long one does not. */
const SHORTEST_MASKED_IN_DATA = 12;

const SHORTEST_PART = 8;

let forms: string[] = [];
let formsInData: string[] = [];

function urlForms(text: string): string[] {
  const url = new URL("https://host");
  url.password = text;
  const forms = [
    encodeURIComponent(text),
    encodeURI(text),
    url.password,
    String(new URLSearchParams({ "": text })).slice(1),
  ];
  return [...forms, ...forms.map((form) => form.replace(/%[\dA-F]{2}/g, (code) => code.toLowerCase()))];
}

/** Inside longer text, as in a Basic header, base64 spells a value in one of three ways, by where it starts. */
function base64Forms(text: string): string[] {
  const bytes = Buffer.from(text);
  const inside = [0, 1, 2].map((offset) => {
    const encoded = Buffer.concat([Buffer.alloc(offset), bytes]).toString("base64");
    return encoded.slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3));
  });
  const whole = bytes.toString("base64");
  const forms = [whole, whole.replace(/=+$/, ""), ...inside.filter((form) => form.length >= SHORTEST_PART)];
  return [...forms, ...forms.map((form) => form.replaceAll("+", "-").replaceAll("/", "_"))];
}

function spellingsOf(text: string): string[] {
  const wellFormed = Buffer.from(text).toString();
  const escaped = [JSON.stringify(text).slice(1, -1), text.replace(/[\\']/g, "\\$&"), text.replaceAll("\\", "\\\\")];
  return [text, ...escaped, ...urlForms(wellFormed), ...base64Forms(text)];
}

/** The longest first, so that no form leaves a piece of another behind. */
function withParts(known: string[], parts: string[], shortest: number): string[] {
  const added = parts.filter((part) => part.length >= shortest).flatMap(spellingsOf);
  return [...new Set([...known, ...added])].sort((a, b) => b.length - a.length);
}

/** Hides these values in each of their forms, without making them secrets for the rest of the run. */
export function maskerOf(values: string[]): (text: string) => string {
  const hidden = [...withParts([], values, SHORTEST_MASKED), ...values].sort((a, b) => b.length - a.length);
  return (text) => without(hidden, text);
}

/** Hides a secret from all that the runner prints, in each form that it tends to take on the way there. */
export function addSecret(value: string): void {
  const lines = value.split("\n").map((line) => line.trim());
  const parts = [value.trim(), ...lines.filter((line) => line.length >= SHORTEST_PART)];
  forms = withParts(forms, parts, SHORTEST_MASKED);
  formsInData = withParts(formsInData, parts, SHORTEST_MASKED_IN_DATA);
}

const without = (hidden: string[], text: string) =>
  hidden.reduce((masked, form) => masked.replaceAll(form, "***"), text);

/** For messages. */
export const mask = (text: string) => without(forms, text);

/** For a job's result. */
export const maskData = (text: string) => without(formsInData, text);

/** For output that need not be text. */
export function maskBytes(bytes: Buffer): Buffer {
  const found = forms.filter((form) => bytes.includes(form)).map((form) => Buffer.from(form).toString("latin1"));
  return found.length === 0 ? bytes : Buffer.from(without(found, bytes.toString("latin1")), "latin1");
}
