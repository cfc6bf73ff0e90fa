// Schemas that we make for the user must come from the zod that their own file imports: 3 and 4 do not mix.
import { createRequire } from "node:module";

type Zod = typeof import("zod");

let loadDefault: (() => Zod) | undefined;
let findImported: (() => Zod | undefined) | undefined;

/** An entry that Node itself loads brings the zod that is installed beside it. */
export function offerZod(zod: Zod): void {
  loadDefault ??= () => zod;
}

export function useProjectZod(find: () => Zod | undefined): void {
  findImported = find;
}

export function currentZod(): Zod {
  return findImported?.() ?? loadDefault?.() ?? (createRequire(__filename)("zod") as Zod);
}
