import { createRequire } from "node:module";

type Zod = typeof import("zod");

let imported: Zod | undefined;
let loadDefault: (() => Zod) | undefined;

/** Schemas that we make for the user must come from the zod that their own file imports: 3 and 4 do not mix. */
export function noteZod(namespace: unknown): void {
  if (typeof (namespace as Partial<Zod>).ZodString === "function") imported = namespace as Zod;
}

export function setDefaultZod(load: () => unknown): void {
  loadDefault = load as () => Zod;
}

/** An entry that Node itself loads brings the zod that is installed beside it. */
export function offerZod(zod: Zod): void {
  loadDefault ??= () => zod;
}

export function currentZod(): Zod {
  imported ??= loadDefault?.() ?? (createRequire(__filename)("zod") as Zod);
  return imported;
}
