/** Any zod 3.25+ or zod 4 schema, typed through the Standard Schema interface that both implement. */
export interface Schema<Input = unknown, Output = unknown> {
  readonly "~standard": { readonly types?: { readonly input: Input; readonly output: Output } | undefined };
}

export type InputOf<S extends Schema> = NonNullable<S["~standard"]["types"]>["input"];
export type OutputOf<S extends Schema> = NonNullable<S["~standard"]["types"]>["output"];

/** What a handler's result may be. It is inferred as a constant, or `"a"` would widen to a string and not fit an enum. */
export type Frozen<T> = T extends Date | Set<unknown> | Map<unknown, unknown> | string | number
  ? T
  : T extends object
    ? { readonly [Key in keyof T]: Frozen<T[Key]> }
    : T;

/** A plain function's parameter or property of this type is a secret, as with `secretInput()`. Any string fits it. */
export type Secret = string & { readonly jobwrightSecret?: true };

export type Literal = string | number | boolean | bigint | null;

/** What a value is declared to be as it is typed in, before any transform. */
export type ValueType = (
  | { kind: "number" | "boolean" | "bigint" | "date" | "null" | "any" }
  | { kind: "string"; accepts(text: string): boolean }
  | { kind: "enum"; values: Literal[] }
  | { kind: "array" | "set"; element: ValueType }
  | { kind: "tuple"; items: ValueType[]; rest: ValueType | undefined }
  | { kind: "object"; fields: Field[]; rest: ValueType | undefined }
  | { kind: "union"; options: ValueType[]; discriminator: string | undefined }
) & {
  nullable?: boolean;
  /** The schema marks it as a secret. */
  secret?: boolean;
  /** The field's own conversion of a word, in place of the one for its kind. */
  parse?: (text: string) => unknown;
  /** The user's `z.preprocess` function, which may want the text as it was typed. */
  preprocess?: (value: unknown) => unknown;
};

export interface ArgumentConfig {
  /** An option's long flag, or an argument's label in help. The key in the input stays as it is. */
  name?: string;
  /** Converts one word, or a variable, before the schema sees it. JSON input never goes through it. */
  parse?: (text: string) => unknown;
  /** Shown in help in place of the default value. */
  defaultDescription?: string | undefined;
  /** The value is masked in messages, and kept out of history, saved state and hooks. */
  secret?: boolean;
}

export interface OptionConfig extends ArgumentConfig {
  /** One letter. */
  short?: string | undefined;
  /** A variable to fall back on. */
  env?: string;
  /** Fields that must not be given with this one. */
  conflicts?: string | string[];
  /** Values for other fields, where this one is given and they are not. */
  implies?: Record<string, unknown>;
  /** Left out of help, prompts and completion. */
  hidden?: boolean;
  /** The value of the flag without a value. */
  preset?: unknown;
  /** A heading in help. */
  helpGroup?: string;
}

/** What zod does not model about a field. */
export interface FieldSettings extends OptionConfig {
  positional?: boolean;
  /** Each property of this object is a flag under its own name. */
  inline?: boolean;
  /** On a job's whole input: a JSON string is not converted to a number or a boolean. */
  exactJson?: boolean;
  /** The value names one of the input files. */
  file?: boolean;
}

/** One property of an object schema. Flags, help and prompts are all derived from these. */
export interface Field {
  key: string;
  type: ValueType;
  required: boolean;
  defaultValue: unknown;
  description: string | undefined;
  settings: FieldSettings;
  schema: Schema;
}

/** One thing wrong with a job's input. */
export interface Problem {
  code: "required" | "invalid" | "unknown" | "missing-value" | "stray" | "conflict";
  /** Where in the input; empty for the input as a whole. */
  path: (string | number)[];
  message: string;
  /** A next step, such as the flag that was probably meant. */
  hint?: string | undefined;
  /** The word on the command line that caused it. */
  word?: string;
}
