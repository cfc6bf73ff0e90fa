// Guesses the secrets that nobody has marked: a value under a name such as "password", and a password in a URL.

/** Matched against a name in lower case, without its dashes and underscores. */
const SECRET_ENDINGS = [
  /(passwords?|passwd|passphrase|secret|authorization)$/,
  /(db|smtp|ftp|user|admin|auth)(pass|pwd)$/,
  /(api|private|secret|access|signing|encryption|serviceaccount)keys?$/,
  /(^|api|access|auth|refresh|bearer|session|bot|slack|github|gitlab|npm|vault)token$/,
];

/** The word before "token" where it marks a place in a list, or is data. */
const HARMLESS_TOKENS = new Set(
  [
    "page paging pagination next prev previous last continuation continue cursor sync resume delta change skip scroll",
    "start stop end from to since after before idempotency request dedup deduplication confirm confirmation",
    "max min per base quote input output source target buy sell search",
  ].flatMap((words) => words.split(" ")),
);

/** A token of an unknown kind that is shorter than this is a word or a symbol, and no credential. */
const SHORTEST_TOKEN = 8;

/** Whether any value under this name is a secret. */
export function isSecretName(name: string): boolean {
  const plain = name.replace(/.*\.|[-_]/g, "").toLowerCase();
  return SECRET_ENDINGS.some((ending) => ending.test(plain));
}

function mayNameCredential(name: string): boolean {
  if (!/token$/i.test(name)) return false;
  const spaced = name.slice(0, -"token".length).replace(/([a-z\d])([A-Z])/g, "$1 $2");
  const words = spaced.toLowerCase().match(/[a-z\d]+/g) ?? [];
  const kind = words.at(-1) ?? "";
  return !HARMLESS_TOKENS.has(kind) && !kind.endsWith("page");
}

export function isNamedSecret(name: string, value: unknown): boolean {
  if (isSecretName(name)) return true;
  return typeof value === "string" && value.length >= SHORTEST_TOKEN && mayNameCredential(name);
}

/** As in `postgres://ada:password@db`. Clients take the last `@` as the end of the password. */
const IN_AUTHORITY = /(:\/\/[^\s/:@]*:)([^\s/@]+(?:@[^\s/@?#"',]*(?=@))*)(?=@)/g;

/** A password with a slash that nobody escaped. Digits before the slash are a port. */
const WITH_SLASH = /(:\/\/[^\s/:@[]+:)((?!\d*\/)[^\s/@]+\/[^\s@]*)(?=@)/g;

/** As in `?password=…`, and in a connection string's `;Password=…`. */
const IN_PARAMETER = /([?&;]([\w.-]{1,64})=)([^\s&;#"']+)/g;

/** As in Postgres's `host=db password=…`. */
const IN_KEYWORDS = /(\b(?:host|port|dbname|user)=\S{1,255} +password=)([^\s"]+)/g;

/** As in an HTTP header that is passed as an argument. */
const IN_HEADER = /(\bAuthorization: *(?:Bearer|Basic|Token) +)([\w.~+/=-]+)/gi;

/** As in JSON that is passed as text. */
const IN_JSON = /("([\w-]{1,64})" *: *")([^"\\]+)(?=")/g;

/** These name a secret only as parameters, as in a signed URL. */
const SECRET_PARAMETER = /^(pwd|sig|accountkey|(x-amz-|x-goog-)?signature)$/i;

function replacePasswords(text: string, replace: (password: string) => string): string {
  const afterPrefix = (_match: string, prefix: string, password: string) => prefix + replace(password);
  const inParameter = (match: string, prefix: string, name: string, value: string) => {
    const isSwitch = value === "true" || value === "false";
    const isSecret = !isSwitch && (SECRET_PARAMETER.test(name) || isNamedSecret(name, value));
    return isSecret ? prefix + replace(value) : match;
  };
  const inJson = (match: string, prefix: string, name: string, value: string) =>
    isNamedSecret(name, value) ? prefix + replace(value) : match;
  return text
    .replace(IN_AUTHORITY, afterPrefix)
    .replace(WITH_SLASH, afterPrefix)
    .replace(IN_PARAMETER, inParameter)
    .replace(IN_KEYWORDS, afterPrefix)
    .replace(IN_HEADER, afterPrefix)
    .replace(IN_JSON, inJson);
}

export const hidePasswords = (text: string) => replacePasswords(text, () => "***");

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The passwords in a text's URLs and connection strings, as they are written and as a client would decode them. */
export function passwordsIn(text: string): string[] {
  const found = new Set<string>();
  replacePasswords(text, (password) => {
    found.add(password).add(decoded(password));
    return password;
  });
  return [...found];
}
