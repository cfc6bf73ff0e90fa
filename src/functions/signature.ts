// What the compiler has read from a file of plain functions, as JSON.

export type TypeSpec =
  | { kind: "string"; pattern?: string; isSecret?: boolean }
  | { kind: "number" | "boolean" | "bigint" | "date" | "null" | "unknown" }
  /** `names` are those of a numeric enum, whose numbers mean little on a command line. */
  | { kind: "literals"; values: (string | number | boolean)[]; names: Record<string, number> }
  | { kind: "array"; element: TypeSpec }
  | { kind: "tuple"; items: TypeSpec[] }
  | { kind: "object"; properties: Slot[]; rest: TypeSpec | undefined }
  | { kind: "union"; options: TypeSpec[] };

/** A parameter, or a property of one. */
export interface Slot {
  name: string;
  type: TypeSpec;
  isOptional: boolean;
  /** It has to be given, even if it is a boolean. */
  mustBeGiven?: boolean;
  description?: string | undefined;
  /** A default that is a literal. */
  defaultValue?: string | number | boolean | undefined;
  /** The source of any other default, which the function works out itself. */
  defaultText?: string | undefined;
}

export type Parameter = (Slot & { isRest: boolean }) | "context";

export interface Signature {
  exportName: string;
  /** The last part of the job's name. */
  name: string;
  /** The function's name in its source. */
  writtenName: string;
  description: string | undefined;
  parameters: Parameter[];
  /** Where the return type is written out, and can be described. */
  result?: TypeSpec | undefined;
  /** Why the function cannot be a job. */
  error?: string;
}
