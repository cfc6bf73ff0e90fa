/** Any zod 3.25+ or zod 4 schema, typed through the Standard Schema interface that both implement. */
export interface Schema<Input = unknown, Output = unknown> {
  readonly "~standard": { readonly types?: { readonly input: Input; readonly output: Output } | undefined };
}

export type InputOf<S extends Schema> = NonNullable<S["~standard"]["types"]>["input"];
export type OutputOf<S extends Schema> = NonNullable<S["~standard"]["types"]>["output"];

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
  /** The user's `z.preprocess` function, which may want the text as it was typed. */
  preprocess?: (value: unknown) => unknown;
};

/** What zod does not model about a field. */
export interface FieldSettings {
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
  code: "required" | "invalid" | "unknown" | "missing-value" | "stray";
  /** Where in the input; empty for the input as a whole. */
  path: (string | number)[];
  message: string;
  /** A next step, such as the flag that was probably meant. */
  hint?: string | undefined;
  /** The word on the command line that caused it. */
  word?: string;
}
