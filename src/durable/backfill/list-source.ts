// `list` and `id`: dealt by id, and resumed at the page of the first item that is not settled.
import { messageOf, UserError } from "../../core/errors.js";
import type { Reading } from "../accounts/account.js";
import { spellValue } from "../spelling.js";
import { type Failure, positionOf } from "../state/backfill.js";
import { decodeValue, encodeValue, unsaveablePartOf } from "../values.js";
import { Dealer, spellId } from "./dealer.js";
import { sharedId } from "./id-source.js";
import type { TokenPage, TokenSource } from "./options.js";
import { type Entry, markAt, type Source, type SourceContext } from "./source.js";

/** A mark is a page's number, with its token as JSON. */
const FIRST_PAGE = "1:";

/** A scan may give an item twice, so one repeat of a short page proves nothing. */
const MOST_FIRST_PAGES = 2;

const END_HINT = 'Pass the token on, and give `next: undefined` at the end, also where the API gives "" or "0".';

const tokenText = (mark: string) => mark.slice(mark.indexOf(":") + 1);

const tokenOf = (mark: string) => (mark === FIRST_PAGE ? undefined : decodeValue(JSON.parse(tokenText(mark))));

function checkedPage(page: TokenPage<unknown, unknown>): TokenPage<unknown, unknown> {
  if (!Array.isArray(page?.items))
    throw new UserError("backfill's list must give { items, next }, with an array as items.");
  const other = "next" in page ? undefined : Object.keys(page).find((key) => key !== "items");
  if (other === undefined) return page;
  throw new UserError(`backfill's list gave "${other}" and no "next", so its other pages would not be read.`, {
    hint: "Return { items, next }, with the next page's token as next.",
  });
}

function markAfter(mark: string, next: unknown): string | undefined {
  if (next === undefined || next === null) return undefined;
  const unsaveable = unsaveablePartOf(next);
  if (unsaveable) {
    throw new UserError(`A page token holds ${unsaveable}, which cannot be saved exactly.`, {
      hint: "Have `list` give a string, a number or a plain object as next.",
    });
  }
  const text = JSON.stringify(encodeValue(next));
  if (text !== tokenText(mark)) return `${positionOf(mark) + 1}:${text}`;
  throw new UserError("backfill's list gave back the token that it was given, so a page could not be read again.", {
    hint: END_HINT,
  });
}

export class ListSource implements Source {
  private readonly dealer: Dealer;

  constructor(
    private readonly options: TokenSource<unknown, unknown> & { isSharded?: boolean | undefined },
    private readonly context: SourceContext,
  ) {
    this.dealer = new Dealer(context.task, context.saved, options.isSharded ? "known" : "key");
  }

  private entriesOf(items: readonly unknown[], mark: string): Entry[] {
    const entries = new Map<string, Entry>();
    for (const item of items) {
      const identity = this.options.id(item);
      const id = spellId(identity);
      const twin = entries.get(id);
      if (twin && spellValue(twin.item) !== spellValue(item)) throw sharedId(id);
      entries.set(id, { item, id, mark, isMine: this.dealer.takes(identity) });
    }
    return [...entries.values()];
  }

  private async *pagesFrom(start: string): AsyncGenerator<Entry[]> {
    let firstIds = "";
    let firstPages = 0;
    for (let mark: string | undefined = start; mark !== undefined; ) {
      const at: string = mark;
      const { items, next } = checkedPage(await this.context.fetch(() => this.options.list(tokenOf(at))));
      mark = markAfter(at, next);
      const entries = this.entriesOf(items, at);
      const ids = String(entries.map(({ id }) => id));
      firstIds ||= ids;
      if (ids !== "" && ids === firstIds && ++firstPages > MOST_FIRST_PAGES) {
        throw new UserError("backfill's list keeps coming back to its first page.", { hint: END_HINT });
      }
      yield [markAt(at), ...entries];
    }
  }

  async *remaining(): AsyncGenerator<Entry[]> {
    const { mark = FIRST_PAGE, hasReachedEnd, ahead } = this.context.saved;
    const pages = this.pagesFrom(mark);
    try {
      const { value: entries = [] } = await pages.next();
      yield entries;
    } catch (error) {
      if (mark === FIRST_PAGE) throw error;
      const expiry = "The page token that the last run saved may have expired";
      if (!hasReachedEnd) {
        this.context.warn(`${expiry}. If so, start from the beginning with --restart.`);
        throw error;
      }
      this.context.warn(`${expiry}, so new items are not looked for: ${messageOf(error)}`);
      // The last page's items must stay known as settled, in case the token works again.
      yield ahead.map((id) => ({ item: undefined, id, mark, isMine: true }));
      return;
    }
    yield* pages;
  }

  /** From the first page, since old tokens expire. */
  async *failed(wanted: () => Failure[]): AsyncGenerator<Entry[]> {
    for await (const entries of this.pagesFrom(FIRST_PAGE)) {
      yield entries;
      if (wanted().length === 0) return;
    }
  }

  reading(): Reading {
    return this.dealer.reading();
  }
}
