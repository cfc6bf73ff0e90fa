// The settled ids of `items` with `id`. They are too many for a record that is rewritten every few seconds.
import { randomUUID } from "node:crypto";
import pLimit from "p-limit";
import { UserError } from "../../core/errors.js";
import type { BackfillWork } from "../state/backfill.js";

const LEAST_IDS_IN_A_FILE = 2000;

export async function readSettledIds({ store, id }: BackfillWork, files: string[]): Promise<Set<string>> {
  const settled = new Set<string>();
  await pLimit(8).map(files, async (name) => {
    const path = `${id}/${name}`;
    const { record } = await store.read<{ ids: string[] }>(path);
    if (!record) {
      throw new UserError(`The saved progress in ${store.backend.locate(path)} is missing.`, {
        hint: "Restore that file, or start from the beginning with --restart.",
      });
    }
    for (const each of record.ids) settled.add(each);
  });
  return settled;
}

/** Moves `ids` into a new file once they are many, and adds its name to `files`. */
export async function fileSettledIds({ store, id }: BackfillWork, ids: string[], files: string[]): Promise<void> {
  if (ids.length < LEAST_IDS_IN_A_FILE) return;
  const name = `ids-${randomUUID()}.json`;
  const filed = [...ids];
  const version = await store.replace(`${id}/${name}`, { ids: filed }, undefined);
  if (version === undefined) return;
  files.push(name);
  ids.splice(0, filed.length);
}
