// A workbook escapes text twice: as XML does, and as _x000D_ for what XML cannot hold.
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** saxen's own decoder cuts a character above U+FFFF. */
export function decodeXml(raw: string): string {
  return raw.replace(/&(?:#x([\da-fA-F]+)|#(\d+)|(amp|lt|gt|quot|apos));/g, (_all, hex, decimal, name) => {
    if (name) return ENTITIES[name] as string;
    return String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(decimal));
  });
}

export function unescapeText(text: string): string {
  return text.replace(/_x([\da-fA-F]{4})_/g, (_all, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** What XML cannot hold or would change, and text that looks like the escape for it. */
const NEEDS_ESCAPE = /(?![\t\n])\p{Control}|[\uFFFE\uFFFF]|_(?=x[\da-fA-F]{4})/gu;

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0).toString(16).toUpperCase();
  return `_x${code.padStart(4, "0")}_`;
}

export function textAsXml(text: string): string {
  const escaped = text.replace(NEEDS_ESCAPE, escapeCharacter);
  return escaped.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
