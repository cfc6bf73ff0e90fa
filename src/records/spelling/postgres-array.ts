export type ArrayItem = string | null | ArrayItem[];

/** PostgreSQL's own limit. */
const MOST_DIMENSIONS = 6;

const TOKEN = /\s*(?:([{},])|"([^"\\]*(?:\\.[^"\\]*)*)"|([^{},"\\]+))/sy;

function itemOf(quoted: string | undefined, bare = ""): string | null {
  if (quoted !== undefined) return quoted.replace(/\\(.)/gs, "$1");
  const text = bare.trimEnd();
  return text.toUpperCase() === "NULL" ? null : text;
}

/** For `{a,"b c",NULL}` and `{{1,2},{3,4}}`. Gives `undefined` for any other text. */
export function parsePostgresArray(text: string): ArrayItem[] | undefined {
  const outermost: ArrayItem[] = [];
  const open = [outermost];
  let isAfterItem = false;
  TOKEN.lastIndex = 0;
  do {
    const [token, mark, quoted, bare] = TOKEN.exec(text) ?? [];
    const list = open.at(-1) as ArrayItem[];
    const endsItem = mark === "," || (mark === "}" && list.length > 0);
    if (token === undefined || endsItem !== isAfterItem || open.length > MOST_DIMENSIONS + 1) return undefined;
    isAfterItem = mark === undefined || mark === "}";
    if (mark === undefined) list.push(itemOf(quoted, bare));
    if (mark === "}") open.pop();
    if (mark === "{") {
      const inner: ArrayItem[] = [];
      list.push(inner);
      open.push(inner);
    }
  } while (open.length > 1);
  const [array] = outermost;
  return TOKEN.lastIndex === text.length && Array.isArray(array) ? array : undefined;
}
