// Knows which items are settled. Items finish out of order, so progress is a mark and what has finished beyond it.
import type { Entry } from "./source.js";
import type { Failure, Progress } from "./state.js";

export interface Ticket {
  entry: Entry;
  /** The mark of the entry before it. */
  before: string | undefined;
  isSettled: boolean;
}

export class Ledger {
  done: number;
  hasReachedEnd: boolean;
  readonly failures: Map<string, Failure>;
  /** Whether this run only tries the failures of earlier ones again. */
  readonly isRetrying: boolean;
  private mark: string | undefined;
  /** This task's entries from the first unsettled one on, starting at `first`. */
  private tickets: Ticket[] = [];
  private first = 0;
  /** Settled in an earlier run, and not met again yet. */
  private readonly settledBefore: Set<string>;

  constructor(saved: Progress) {
    this.done = saved.done;
    this.hasReachedEnd = saved.hasReachedEnd;
    this.isRetrying = saved.hasReachedEnd;
    this.failures = new Map(saved.failures.map((failure) => [failure.id, failure]));
    this.mark = saved.mark;
    this.settledBefore = new Set(saved.ahead);
  }

  /** How far the work has run ahead of its oldest unsettled item. */
  get lead(): number {
    return this.tickets.length - this.first;
  }

  /** Takes the source's next entry. Gives a ticket if the item is to be run. */
  admit(entry: Entry): Ticket | undefined {
    const before = this.isRetrying ? this.failures.get(entry.id)?.before : this.mark;
    if (!this.isRetrying) this.mark = entry.mark;
    if (!entry.isMine) return undefined;
    const ticket = { entry, before, isSettled: this.settledBefore.delete(entry.id) };
    this.tickets.push(ticket);
    if (!ticket.isSettled) return ticket;
    this.dropSettled();
    return undefined;
  }

  /** `error` is set for an item that is passed over. */
  settle(ticket: Ticket, error?: string): void {
    const { id } = ticket.entry;
    ticket.isSettled = true;
    if (error === undefined) this.done++;
    if (error !== undefined) this.failures.set(id, { id, before: ticket.before, error });
    else if (this.isRetrying) this.failures.delete(id);
    this.dropSettled();
  }

  private dropSettled(): void {
    while (this.tickets[this.first]?.isSettled) this.first++;
    if (this.first * 2 < this.tickets.length) return;
    this.tickets = this.tickets.slice(this.first);
    this.first = 0;
  }

  snapshot(): Pick<Progress, "mark" | "ahead" | "done" | "failures" | "hasReachedEnd"> {
    const { done, hasReachedEnd } = this;
    const common = { done, hasReachedEnd, failures: [...this.failures.values()] };
    if (hasReachedEnd) return { ...common, mark: this.mark, ahead: [] };
    const open = this.tickets.slice(this.first);
    const ahead = open.filter(({ isSettled }) => isSettled).map(({ entry }) => entry.id);
    return { ...common, mark: open[0] ? open[0].before : this.mark, ahead: [...ahead, ...this.settledBefore] };
  }
}
