// hyparquet gives a row as it is stored: groups, repetitions and raw values. This makes a record of it.
import type { ColumnMetaData, FileMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { messageOf } from "jobwright/plugin";
import { scalarDecoder } from "./scalars.js";

type Decode = (stored: unknown) => unknown;
type Group = Record<string, unknown>;

/** Our name for a field, by its place in its group. A real one may hold a dot or be `__proto__`, which hyparquet mixes up. */
const slot = (index: number) => `f${index}`;

/** DuckDB stores deltas of 32-bit integers with more bits, of which hyparquet would drop the wrong ones. */
function typeToRead({ type, encodings }: ColumnMetaData): ColumnMetaData["type"] {
  const ofValues = encodings.filter((encoding) => encoding !== "RLE" && encoding !== "BIT_PACKED");
  return type === "INT32" && ofValues.join() === "DELTA_BINARY_PACKED" ? "INT64" : type;
}

/** The metadata with every name and meaning taken out, so that hyparquet converts nothing. */
export function bareMetadata(metadata: FileMetaData, root: SchemaTree): FileMetaData {
  const schema: SchemaElement[] = [];
  const leaves: string[][] = [];
  const visit = ({ element, children }: SchemaTree, path: string[]) => {
    const { converted_type, logical_type, ...physical } = element;
    const kept = logical_type?.type === "FLOAT16" ? { logical_type } : {};
    schema.push({ ...physical, ...kept, name: path.at(-1) ?? "root" });
    if (children.length === 0) leaves.push(path);
    for (const [index, child] of children.entries()) visit(child, [...path, slot(index)]);
  };
  visit(root, []);
  const row_groups = metadata.row_groups.map((group) => ({
    ...group,
    columns: group.columns.map((column, index) => {
      if (!column.meta_data) throw new Error("a column is encrypted");
      const changes = { type: typeToRead(column.meta_data), path_in_schema: leaves[index] as string[] };
      return { ...column, meta_data: { ...column.meta_data, ...changes } };
    }),
  }));
  return { ...metadata, schema, row_groups };
}

function structDecoder({ children }: SchemaTree): Decode {
  const names = children.map(({ element }) => element.name);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) throw new Error(`the column "${twice}" is there twice`);
  const fields = children.map((child, index) => ({
    name: child.element.name,
    key: slot(index),
    decode: fieldDecoder(child),
  }));
  return (stored) => Object.fromEntries(fields.map(({ name, key, decode }) => [name, decode((stored as Group)[key])]));
}

function listDecoder(list: SchemaTree, repeated: SchemaTree): Decode {
  const [only, ...others] = repeated.children;
  // Older writers repeat the item itself, where newer ones repeat a group around it.
  const isItem = !only || others.length > 0 || ["array", `${list.element.name}_tuple`].includes(repeated.element.name);
  const decodeItem = isItem ? valueDecoder(repeated) : unwrapping(fieldDecoder(only));
  return unwrapping((items) => Array.from(items as unknown[], (item) => decodeItem(item)));
}

function unwrapping(decode: Decode): Decode {
  return (stored) => decode((stored as Group)[slot(0)]);
}

function mapDecoder(key: SchemaTree, value: SchemaTree): Decode {
  const decodeKey = fieldDecoder(key);
  const decodeValue = fieldDecoder(value);
  return unwrapping((stored) => {
    const entries = (stored as Group[]).map(
      (entry) => [decodeKey(entry[slot(0)]), decodeValue(entry[slot(1)])] as const,
    );
    // Only these can be an object's keys.
    if (entries.some(([each]) => typeof each === "object")) return new Map(entries);
    const object = Object.fromEntries(entries);
    if (Object.keys(object).length < entries.length) throw new Error(`Column "${key.path[0]}": A map has a key twice.`);
    return object;
  });
}

function leafDecoder({ element, path }: SchemaTree): Decode {
  const decode = scalarDecoder(element);
  return (stored) => {
    const wasWidened = element.type === "INT32" && typeof stored === "bigint";
    const value = wasWidened ? Number(BigInt.asIntN(32, stored)) : stored;
    try {
      return decode(value as never);
    } catch (cause) {
      throw new Error(`Column "${path[0]}": ${messageOf(cause)}`, { cause });
    }
  };
}

function valueDecoder(node: SchemaTree): Decode {
  const [first] = node.children;
  if (!first) return leafDecoder(node);
  const meaning = node.element.logical_type?.type ?? node.element.converted_type;
  if (meaning === "VARIANT")
    throw new Error(`the column "${node.path[0]}" is a VARIANT, which must be cast to JSON first`);
  if (first.element.repetition_type !== "REPEATED" || node.children.length > 1) return structDecoder(node);
  const [key, value] = first.children;
  if ((meaning === "MAP" || meaning === "MAP_KEY_VALUE") && key && value) return mapDecoder(key, value);
  return meaning === "LIST" ? listDecoder(node, first) : structDecoder(node);
}

function fieldDecoder(node: SchemaTree): Decode {
  const decode = valueDecoder(node);
  if (node.element.repetition_type === "REPEATED")
    return (items) => Array.from(items as unknown[], (item) => decode(item));
  return (stored) => {
    if (stored === undefined)
      throw new Error(`Column "${node.path[0]}": The value is missing, so the file is damaged.`);
    return stored === null ? null : decode(stored);
  };
}

export const recordDecoder = (root: SchemaTree): Decode => structDecoder(root);
