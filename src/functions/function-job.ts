import type { ZodType } from "zod";
import { withSettings } from "../../plugins/zod-bridge/index.js";
import type { FieldSettings } from "../core/fields.js";
import type { Job } from "../core/job.js";
import { currentZod } from "../loader/zod.js";
import type { Signature, Slot, TypeSpec } from "./signature.js";

/** Uses only what zod 3 and zod 4 share. */
function schemaOf(type: TypeSpec, hasFlags = false): ZodType {
  const z = currentZod();
  const anyOf = (options: ZodType[]) => (options.length === 1 ? (options[0] as ZodType) : z.union(options));
  switch (type.kind) {
    case "literals": {
      const { values, names } = type;
      if (values.every((value) => typeof value === "string")) return z.enum(values);
      const choice = anyOf([...Object.keys(names), ...values].map((value) => z.literal(value)));
      return Object.keys(names).length > 0 ? choice.transform((value) => names[value as string] ?? value) : choice;
    }
    case "array":
      return z.array(schemaOf(type.element));
    case "tuple":
      return z.tuple(type.items.map((item) => schemaOf(item)) as []);
    case "union": {
      const options = type.options.filter(({ kind }) => kind !== "null").map((option) => schemaOf(option));
      return options.length < type.options.length ? anyOf(options).nullable() : anyOf(options);
    }
    case "object": {
      if (type.rest && type.properties.length === 0) return z.record(z.string(), schemaOf(type.rest));
      const object = z.object(
        Object.fromEntries(
          type.properties.map((property) => [property.name, slotSchema(property, hasFlags ? {} : undefined)]),
        ),
      );
      return type.rest ? object.catchall(schemaOf(type.rest)) : object;
    }
    default:
      return z[type.kind]();
  }
}

function slotSchema(
  { type, isOptional, description, defaultValue, defaultText }: Slot,
  settings?: FieldSettings,
): ZodType {
  const isFlag = settings !== undefined;
  const plain = schemaOf(type, settings?.inline);
  // A switch that is not given is off.
  const fallback = defaultValue ?? (isFlag && !isOptional && type.kind === "boolean" ? false : undefined);
  const schema = fallback !== undefined ? plain.default(fallback) : isOptional ? plain.optional() : plain;
  return withSettings(description ? schema.describe(description) : schema, {
    ...settings,
    defaultDescription: defaultText,
  });
}

const isWord = (type: TypeSpec): boolean =>
  type.kind === "union"
    ? type.options.every(isWord)
    : type.kind === "string" ||
      type.kind === "number" ||
      (type.kind === "literals" && type.values.every((value) => typeof value !== "boolean"));

export function jobOfFunction(
  call: (...args: unknown[]) => unknown,
  { description, parameters, result }: Signature,
): Job {
  const slots = parameters.filter((parameter) => parameter !== "context");
  const isWordList = ({ type }: Slot) => type.kind === "array" && isWord(type.element);
  const variadic = slots.find((slot, index) => isWordList(slot) && (index === 0 || slot.isRest));
  const shape = slots.map((slot) => {
    const positional = slot === variadic || (!slot.isOptional && isWord(slot.type));
    return [
      slot.name,
      slotSchema(slot, { positional, inline: slot.type.kind === "object" && slot.type.properties.length > 0 }),
    ];
  });
  return {
    style: "function",
    description,
    schema: withSettings(currentZod().object(Object.fromEntries(shape)), { exactJson: true }),
    describedOutput: result && schemaOf(result),
    handler(input: Record<string, unknown>, context) {
      const valuesOf = (slot: (typeof parameters)[number]) =>
        slot === "context" ? [context] : slot.isRest ? ((input[slot.name] ?? []) as unknown[]) : [input[slot.name]];
      return call(...parameters.flatMap(valuesOf));
    },
  };
}
