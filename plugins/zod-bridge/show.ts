/** JSON in which dates, bigints and sets are written as they are typed in. */
export function toJson(value: unknown, indent?: number): string {
  const plain = (_key: string, item: unknown) => {
    // JSON would turn these into null or {}.
    if (typeof item === "bigint" || item instanceof RegExp || (typeof item === "number" && !Number.isFinite(item)))
      return String(item);
    if (item instanceof Error) return { ...item, name: item.name, message: item.message };
    return item instanceof Set ? [...item] : item instanceof Map ? Object.fromEntries(item) : item;
  };
  return JSON.stringify(value, plain, indent);
}

export function showValue(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  return typeof value === "object" || value === "" ? toJson(value) : String(value);
}
