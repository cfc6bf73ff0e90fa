import { expect } from "chai";
import { source } from "../support/source.js";

const { Ledger, NOTHING_DONE } = source("src/durable/backfill/ledger.ts");

/** An entry of `page`, whose cursor is its mark. */
const row = (id, more) => ({ item: id, id, mark: id, isMine: true, ...more });
/** An entry of `list`, whose mark is its page. Without one it is of `items` with `id`. */
const listed = (id, mark) => row(id, { mark });
const rows = (ids) => [...ids].map((id) => row(id));
const pageStart = (mark) => row("", { mark, isMine: false });

const admitAll = (ledger, entries) => entries.map((entry) => ledger.admit(entry));
const fresh = () => new Ledger(NOTHING_DONE);
const reloaded = (ledger) => new Ledger(JSON.parse(JSON.stringify(ledger.books())));
const idsOf = (failures) => failures.map(({ id }) => id);

/** The ledger of the run after one that failed at `entry`, which followed the row "a". */
function afterFailure(how, entry) {
  const ledger = fresh();
  const [first, second] = admitAll(ledger, [row("a"), entry]);
  ledger.finish(first);
  ledger[how](second, "bad");
  return reloaded(ledger);
}

describe("a backfill's ledger", () => {
  describe("of settled items", () => {
    it("starts empty", () => {
      expect(fresh().books()).to.deep.equal({
        done: 0,
        hasReachedEnd: false,
        failures: [],
        mark: undefined,
        ahead: [],
      });
    });

    it("keeps its mark before the oldest unsettled item, and lists what finished beyond it", () => {
      const ledger = fresh();
      const [a, b, c, d, e] = admitAll(ledger, rows("abcde"));
      const steps = [
        [c, { mark: undefined, ahead: ["c"], done: 1 }, 5],
        [a, { mark: "a", ahead: ["c"], done: 2 }, 4],
        [e, { mark: "a", ahead: ["c", "e"], done: 3 }, 4],
        [b, { mark: "c", ahead: ["e"], done: 4 }, 2],
        [d, { mark: "e", ahead: [], done: 5 }, 0],
      ];
      for (const [ticket, books, lead] of steps) {
        ledger.finish(ticket);
        expect(ledger.books()).to.deep.include(books);
        expect(ledger.lead).to.equal(lead);
      }
      expect(ledger.unmarkedIds).to.deep.equal([]);
    });

    it("moves past another task's items without a ticket", () => {
      const ledger = fresh();
      expect(ledger.admit(row("a", { isMine: false }))).to.equal(undefined);
      expect(ledger.books()).to.deep.include({ mark: "a", done: 0, ahead: [] });
      expect(ledger.lead).to.equal(0);
    });

    it("does not run what an earlier run settled, and remembers it until it has come again", () => {
      const ledger = new Ledger({ ...NOTHING_DONE, mark: "a", ahead: ["b", "d", "f"], done: 4 });
      expect(ledger.books().mark).to.equal("a");
      expect(ledger.admit(row("b"))).to.equal(undefined);
      expect(ledger.books()).to.deep.include({ mark: "b", ahead: ["d", "f"] });
      const [c, d] = admitAll(ledger, [row("c"), row("d")]);
      expect(d).to.equal(undefined);
      expect(ledger.books()).to.deep.include({ mark: "b", ahead: ["d", "f"] });
      ledger.finish(c);
      ledger.reachEnd();
      expect(ledger.books()).to.deep.include({ mark: "d", ahead: [], done: 5, hasReachedEnd: true });
    });

    it("is at its end until a new item of its own comes", () => {
      const ledger = new Ledger({ ...NOTHING_DONE, ahead: ["a"], hasReachedEnd: true });
      admitAll(ledger, [row("a"), row("b", { isMine: false })]);
      expect(ledger.books().hasReachedEnd).to.equal(true);
      ledger.admit(row("c"));
      expect(ledger.books().hasReachedEnd).to.equal(false);
    });

    it("lists the settled items of the page that is read again, and of no earlier page", () => {
      const ledger = fresh();
      const firstPage = [pageStart("1"), listed("a", "1"), listed("b", "1")];
      const [, a, b, , c, d] = admitAll(ledger, [...firstPage, pageStart("2"), listed("c", "2"), listed("d", "2")]);
      ledger.finish(a);
      expect(ledger.books()).to.deep.include({ mark: "1", ahead: ["a"] });
      ledger.finish(b);
      expect(ledger.books()).to.deep.include({ mark: "2", ahead: [] });
      ledger.finish(c);
      ledger.finish(d);
      expect(ledger.books()).to.deep.include({ mark: "2", ahead: ["c", "d"] });
      expect(ledger.unmarkedIds).to.deep.equal([]);
    });

    it("lists all settled ids of a source without marks, until they are saved elsewhere", () => {
      const ledger = fresh();
      for (const id of "abc") ledger.finish(ledger.admit(listed(id)));
      expect(ledger.books().ahead).to.deep.equal(["a", "b", "c"]);
      expect(ledger.unmarkedIds.splice(0, 2)).to.deep.equal(["a", "b"]);
      expect(ledger.books().ahead).to.deep.equal(["c"]);
    });

    it("holds on to no settled item", () => {
      const ledger = fresh();
      for (const ticket of admitAll(ledger, rows("abcd"))) ledger.finish(ticket);
      expect(ledger.tickets).to.deep.equal([]);
    });
  });

  describe("of failed items", () => {
    it("moves past one that is passed over, and keeps it beyond the end", () => {
      const ledger = afterFailure("passOver", row("b"));
      expect(ledger.reachEnd()).to.deep.equal([]);
      const failures = [{ id: "b", before: "a", error: "bad" }];
      expect(ledger.books()).to.deep.include({ mark: "b", done: 1, failures });
      expect(ledger.passedOver).to.deep.equal(failures);
      expect(ledger.untriedFailures).to.deep.equal(failures);
    });

    it("stays before the one at which the work stopped, until that has run", () => {
      const ledger = afterFailure("stopAt", row("b"));
      const failures = [{ id: "b", before: "a", error: "bad", isOpen: true }];
      expect(ledger.books()).to.deep.include({ mark: "a", ahead: [], failures });
      expect(ledger.passedOver).to.deep.equal([]);
      ledger.finish(ledger.admit(row("b")));
      expect(ledger.reachEnd()).to.deep.equal([]);
      expect(ledger.books()).to.deep.include({ mark: "b", done: 2, failures: [] });
    });

    it("retries each once in a run, and no other item", () => {
      const ledger = afterFailure("passOver", row("b"));
      expect(ledger.admitRetry(row("a"))).to.equal(undefined);
      const ticket = ledger.admitRetry(row("b"));
      expect(ticket).to.deep.include({ previous: { mark: "a" }, isSettled: false });
      expect(ledger.admitRetry(row("b"))).to.equal(undefined);
      ledger.passOver(ticket, "worse");
      expect(ledger.admitRetry(row("b"))).to.equal(undefined);
      expect(ledger.passedOver).to.have.length(1);
      expect(ledger.passedOver[0]).to.include({ before: "a", error: "worse" });

      const next = reloaded(ledger);
      next.finish(next.admitRetry(row("b")));
      expect(next.books()).to.deep.include({ mark: "b", done: 2, failures: [] });
    });

    it("knows one by its id after its cursor has moved, and not another in its place", () => {
      const ledger = afterFailure("passOver", row("b", { key: "#1" }));
      expect(ledger.admitRetry(row("b", { key: "#2" }))).to.equal(undefined);
      ledger.finish(ledger.admit(row("z", { key: "#1" })));
      expect([ledger.passedOver, ledger.untriedFailures]).to.deep.equal([[], []]);
    });

    it("knows one that failed before the job had `id`, and books it once", () => {
      const ledger = afterFailure("passOver", row("b"));
      ledger.passOver(ledger.admitRetry(row("b", { key: "#1" })), "worse");
      expect(ledger.passedOver.map(({ key }) => key)).to.deep.equal(["#1"]);
    });

    it("gives up a stopping item that did not come again, if it has no id", () => {
      const ledger = afterFailure("stopAt", row("b"));
      expect(idsOf(ledger.reachEnd())).to.deep.equal(["b"]);
      expect([ledger.books().failures, ledger.untriedFailures]).to.deep.equal([[], []]);
    });

    for (const entry of [row("b", { key: "#1" }), listed("#1")]) {
      it(`goes on looking for the stopping item ${entry.id}, which has an id`, () => {
        const ledger = afterFailure("stopAt", entry);
        expect(ledger.reachEnd()).to.deep.equal([]);
        expect(idsOf(ledger.passedOver)).to.deep.equal([entry.id]);
        expect(idsOf(ledger.untriedFailures)).to.deep.equal([entry.id]);
      });
    }
  });
});
