// Deals items to tasks by a key, and keeps the account of it.
import type { TaskContext } from "../../core/job.js";
import { withoutPasswords } from "../../terminal/secret-fields.js";
import type { Reading } from "../accounts/account.js";
import { addToSample, type Sample } from "../accounts/sample.js";
import { hashOfKey } from "../sharding.js";
import { type Cursor, spellCursor } from "../spelling.js";
import { ID_PREFIX, type Progress } from "../state/backfill.js";
import { hashOfText } from "../state/paths.js";

/** An id is saved and shown. A database's URL may be one, so a hash then stands in for its password. */
export function spellId(id: unknown): string {
  const spelling = spellCursor(id, "id");
  const shown = spelling.includes("://") ? withoutPasswords(spelling) : spelling;
  if (shown === spelling) return ID_PREFIX + spelling;
  return ID_PREFIX + spellCursor([shown.replace(/^s:/, ""), hashOfText(spelling, 16)]);
}

export class Dealer {
  private readonly sample: Sample | undefined;

  constructor(
    private readonly task: TaskContext,
    saved: Progress,
    public dealing: "key" | "known" | "guess",
  ) {
    const isUnaccounted = saved.sample === undefined && (saved.mark !== undefined || saved.ahead.length > 0);
    if (task.taskCount > 1 && !isUnaccounted) this.sample = structuredClone(saved.sample) ?? { taken: [], left: [] };
  }

  /** Whether the item with this cursor or id is this task's. */
  takes(key: Cursor): boolean {
    const { task, sample } = this;
    if (task.taskCount === 1) return true;
    const hash = hashOfKey(typeof key === "object" ? spellCursor(key) : key);
    const isMine = this.dealing !== "key" || hash % task.taskCount === task.taskIndex;
    if (sample) addToSample(isMine ? sample.taken : sample.left, hash);
    return isMine;
  }

  reading(): Reading {
    return { dealing: this.dealing, sample: this.sample };
  }
}
