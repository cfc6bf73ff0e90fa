// Knows which items are settled. Items finish out of order, so progress is a mark and what has finished beyond it.
// A failure stays on its books until the item has run.
import { type Failure, ID_PREFIX, type Progress } from "../state/backfill.js";
import type { Entry } from "./source.js";

type Marked = Pick<Entry, "mark">;

export interface Ticket {
  entry: Entry;
  /** The entry before it. A mark is read only when it is saved, since spelling it takes time. */
  previous: Marked;
  isSettled: boolean;
}

export type Books = Pick<Progress, "mark" | "ahead" | "done" | "failures" | "hasReachedEnd">;

export const NOTHING_DONE: Books = { mark: undefined, ahead: [], done: 0, failures: [], hasReachedEnd: false };

const identityOf = ({ id, key }: Pick<Failure, "id" | "key">) => key ?? id;

export class Ledger {
  done: number;
  private hasReachedEnd: boolean;
  private readonly failures: Map<string, Failure>;
  /** The failures of earlier runs that this run has not come to yet. */
  private readonly untried: Set<Failure>;
  private last: Marked;
  /** This task's entries from the first unsettled one on, starting at `first`. */
  private tickets: Ticket[] = [];
  private first = 0;
  /** Settled in an earlier run, and not met again yet. */
  private readonly settledBefore: Set<string>;
  /** Settled items whose tickets are dropped, and that the source gives again when it goes on from this mark. */
  private repeated: { mark: string | undefined; ids: string[] } = { mark: undefined, ids: [] };

  constructor(saved: Books) {
    this.done = saved.done;
    this.hasReachedEnd = saved.hasReachedEnd;
    this.failures = new Map(saved.failures.map((failure) => [identityOf(failure), failure]));
    this.untried = new Set(saved.failures);
    this.last = { mark: saved.mark };
    this.settledBefore = new Set(saved.ahead);
  }

  /** How far the work has run ahead of its oldest unsettled item. */
  get lead(): number {
    return this.tickets.length - this.first;
  }

  get passedOver(): Failure[] {
    return [...this.failures.values()].filter(({ isOpen }) => !isOpen);
  }

  get untriedFailures(): Failure[] {
    return [...this.untried];
  }

  /** An item may have failed before the job had `id`. */
  failureOf(entry: Entry): Failure | undefined {
    if (this.failures.size === 0) return undefined;
    const { id, key } = entry;
    return this.failures.get(key ?? id) ?? this.failures.get(id);
  }

  /** Takes the source's next entry. Gives a ticket if the item is to be run. */
  admit(entry: Entry): Ticket | undefined {
    const previous = this.last;
    this.last = entry;
    if (!entry.isMine) return undefined;
    // Looking an id up costs more than all the rest here.
    const isSettled = this.settledBefore.size > 0 && this.settledBefore.delete(entry.id);
    const ticket = { entry, previous, isSettled };
    this.tickets.push(ticket);
    if (ticket.isSettled) {
      this.dropSettled();
      return undefined;
    }
    this.hasReachedEnd = false;
    return ticket;
  }

  /** Gives a ticket if the item failed in an earlier run, and has not been tried in this one. */
  admitRetry(entry: Entry): Ticket | undefined {
    const failure = this.failureOf(entry);
    if (!failure || !this.untried.delete(failure)) return undefined;
    return { entry, previous: { mark: failure.before }, isSettled: false };
  }

  private closeFailure(entry: Entry): void {
    const failure = this.failureOf(entry);
    if (!failure) return;
    this.failures.delete(identityOf(failure));
    this.untried.delete(failure);
  }

  private openFailure({ entry, previous }: Ticket, error: string, isOpen?: true): void {
    this.closeFailure(entry);
    this.failures.set(identityOf(entry), { id: entry.id, key: entry.key, before: previous.mark, error, isOpen });
  }

  finish(ticket: Ticket): void {
    this.done++;
    this.closeFailure(ticket.entry);
    ticket.isSettled = true;
    this.dropSettled();
  }

  passOver(ticket: Ticket, error: string): void {
    this.openFailure(ticket, error);
    ticket.isSettled = true;
    this.dropSettled();
  }

  /** The item stays unsettled, so the next run begins with it. */
  stopAt(ticket: Ticket, error: string): void {
    this.openFailure(ticket, error, true);
  }

  /**
   * Call it when the source has ended and every ticket is settled. Gives the items at which an earlier run stopped, and
   * which did not come again. One that has an id is still looked for. Of the others nothing is known, and they go.
   */
  reachEnd(): Failure[] {
    this.hasReachedEnd = true;
    this.settledBefore.clear();
    const gone: Failure[] = [];
    for (const failure of this.untried) {
      if (!failure.isOpen) continue;
      this.failures.delete(identityOf(failure));
      this.untried.delete(failure);
      if (identityOf(failure).startsWith(ID_PREFIX)) this.keepWanted({ ...failure, isOpen: undefined });
      else gone.push(failure);
    }
    return gone;
  }

  private keepWanted(failure: Failure): void {
    this.failures.set(identityOf(failure), failure);
    this.untried.add(failure);
  }

  private dropSettled(): void {
    for (let ticket = this.tickets[this.first]; ticket?.isSettled; ticket = this.tickets[++this.first]) {
      if (ticket.entry.movesMark) continue;
      const { id, mark } = ticket.entry;
      if (mark !== ticket.previous.mark) continue;
      if (mark !== this.repeated.mark) this.repeated = { mark, ids: [] };
      this.repeated.ids.push(id);
    }
    // Copying only when half are dropped keeps the cost for each item constant.
    if (this.first * 2 < this.tickets.length) return;
    this.tickets = this.tickets.slice(this.first);
    this.first = 0;
  }

  /** The settled ids of a source that has no marks. Whoever saves some of them elsewhere takes them off this list. */
  get unmarkedIds(): string[] {
    return this.repeated.mark === undefined ? this.repeated.ids : [];
  }

  books(): Books {
    const { done, hasReachedEnd, repeated } = this;
    const open = this.tickets.slice(this.first);
    const mark = (open[0]?.previous ?? this.last).mark;
    const settledAtMark = repeated.mark === mark ? repeated.ids : [];
    const settledBeyond = open.filter(({ isSettled }) => isSettled).map(({ entry }) => entry.id);
    const ahead = [...settledAtMark, ...settledBeyond, ...this.settledBefore];
    return { done, hasReachedEnd, failures: [...this.failures.values()], mark, ahead };
  }
}
