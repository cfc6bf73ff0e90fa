// `items` with `id`: dealt by id, and resumed by the ids that are settled, so they may come in any order.
import { UserError } from "../../core/errors.js";
import type { Reading } from "../accounts/account.js";
import type { Cursor } from "../spelling.js";
import { describeItem } from "../state/backfill.js";
import { Dealer, spellId } from "./dealer.js";
import { extentOf, type Listed } from "./shard-guess.js";
import type { Entry, Source, SourceContext } from "./source.js";

export function sharedId(id: string): UserError {
  return new UserError(`Two items are both ${describeItem("items", { id })}.`, {
    hint: "`id` must give each item an identity of its own.",
  });
}

export class IdSource implements Source {
  readonly ownCount: number | undefined;
  private readonly dealer: Dealer;
  private readonly failedEntries: Entry[] = [];

  constructor(
    private readonly options: Listed & { id(item: unknown): Cursor },
    private readonly context: SourceContext,
  ) {
    const isUndealt = options.isSharded || (context.shardUse.steps > 0 && options.isSharded === undefined);
    this.dealer = new Dealer(context.task, context.saved, isUndealt ? "known" : "key");
    if (!Array.isArray(options.items)) return;
    this.decideDealing(context.shardUse.steps);
    this.ownCount = options.items.filter((item) => this.dealer.takes(this.identify(item).key)).length;
  }

  private decideDealing(steps: number): void {
    const extent = extentOf(this.options, this.context, steps);
    this.dealer.dealing = extent === "whole" ? "key" : extent;
  }

  private identify(item: unknown): { key: Cursor; id: string } {
    const key = this.options.id(item);
    return { key, id: spellId(key) };
  }

  async *remaining(): AsyncGenerator<Entry[]> {
    const { saved, shardUse } = this.context;
    const { steps } = shardUse;
    const settled = await this.context.readSettledIds();
    const failedIds = new Set(saved.failures.map(({ id }) => id));
    const seen = new Set<string>();
    for await (const item of this.options.items) {
      if (seen.size === 0 && this.ownCount === undefined) this.decideDealing(steps);
      const { key, id } = this.identify(item);
      if (seen.has(id)) throw sharedId(id);
      seen.add(id);
      const entry = { item, id, mark: undefined, isMine: this.dealer.takes(key) && !settled.has(id) };
      if (failedIds.has(id)) this.failedEntries.push(entry);
      yield [entry];
    }
  }

  async *failed(): AsyncGenerator<Entry[]> {
    yield this.failedEntries;
  }

  reading(): Reading {
    return this.dealer.reading();
  }
}
