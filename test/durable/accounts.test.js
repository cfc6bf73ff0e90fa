import { expect } from "chai";
import { source } from "../support/source.js";

const { audit } = source("src/durable/accounts/audit.ts");
const { addToSample, handOverOf } = source("src/durable/accounts/sample.ts");
const { shortfallOf } = source("src/durable/accounts/shortfall.ts");
const { viewOf } = source("src/durable/accounts/view.ts");

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

const account = (more) => ({ id: "a", title: "the backfill", isSuspect: false, settled: 0, ...more });

/** The accounts of tasks that each saw these hashes, and took their share. */
function byKey(seenByTasks, more) {
  return seenByTasks.map((seen, task) => {
    const sample = { taken: [], left: [] };
    for (const hash of seen ?? []) addToSample(hash % seenByTasks.length === task ? sample.taken : sample.left, hash);
    return seen && account({ dealing: "key", sample, ...more });
  });
}

/** The tasks read their lists in the order of `readAts`. */
const byPosition = (lists, readAts = []) =>
  lists.map((items, task) => {
    const view = items && { ...viewOf(items), readAt: readAts[task] ?? 0 };
    return items && account({ dealing: "position", view });
  });

const changed = (accounts, changes) => accounts.map((each, task) => ({ ...each, ...changes[task] }));

const auditOf = (accounts) => audit(accounts.map((each) => (each ? [each] : [])));

const expectAgreement = (accounts) => expect(auditOf(accounts)).to.deep.equal({ faults: [], warnings: [] });

function expectFault(accounts, ...texts) {
  const { faults, warnings } = auditOf(accounts);
  expect([faults.length, warnings]).to.deep.equal([1, []]);
  expect(faults[0].ids).to.deep.equal(accounts.flatMap((each) => each?.id ?? []));
  for (const text of ["The accounts of the backfill do not agree", ...texts])
    expect(faults[0].message).to.include(text);
}

function expectWarning(accounts, ...texts) {
  const { faults, warnings } = auditOf(accounts);
  expect([faults, warnings.length]).to.deep.equal([[], 1]);
  for (const text of texts) expect(warnings[0]).to.include(text);
}

describe("a sample of hashes", () => {
  it("keeps the 64 smallest, once each and in order", () => {
    for (const hashes of [range(1, 100), range(1, 100).reverse(), [...range(1, 39), ...range(41, 65), 40, 40]]) {
      const sample = [];
      for (const hash of hashes) addToSample(sample, hash);
      expect(sample).to.deep.equal(range(1, 64));
    }
  });

  it("says nothing of a hash beyond the end of a full sample", () => {
    const taken = range(1, 64).map((n) => n * 4);
    expect(handOverOf({ left: [4, 10, 256, 258, 260] }, [{ taken }, undefined])).to.deep.equal({ taken: 2, missed: 1 });
    expect(handOverOf({ left: [3, 6] }, [{ taken: [4] }, undefined])).to.deep.equal({ taken: 0, missed: 2 });
  });
});

describe("the audit of tasks' accounts", () => {
  const TEN = range(0, 9);

  describe("dealt by key", () => {
    it("agrees on one source, also if it shrinks as the tasks work", () => {
      expectAgreement(byKey([range(0, 999), range(0, 999), range(0, 999)]));
      expectAgreement(byKey([TEN, [1, 3, 5, 7, 9]], { isSuspect: true }));
      expectAgreement(byKey([[], []]));
    });

    it("warns of items that came or went meanwhile", () => {
      expectWarning(byKey([TEN, range(0, 10)]), "In the backfill, its tasks did not see the same", "added or removed");
      expectWarning(byKey([[0, 1], range(0, 20)]), "added or removed");
      expectWarning(byKey([[1], [1, 2]]), "added or removed");
      const asManyMissedAsTaken = [
        [0, 1, 3],
        [0, 1, 2],
      ];
      expectWarning(byKey(asManyMissedAsTaken), "added or removed");
    });

    it("fails on sources that the job had divided", () => {
      expectFault(byKey([TEN, range(10, 19)]), "did not see the same items", "pass isSharded: true");
      expectFault(byKey([TEN, []]));
      expectFault(byKey([TEN, range(8, 19)]));
    });

    it("fails on one missed item if any task has divided work by itself", () => {
      expectFault(changed(byKey([TEN, range(0, 10)]), [{ isSuspect: true }]));
    });

    it("fails if items were left to a task that never ran it", () => {
      expectFault(byKey([TEN, TEN, undefined]), "left to task 2, which never ran it", "If only one task runs it");
      expectFault(byKey([TEN, undefined]), "left to task 1");
      expectFault(byKey([undefined, TEN]), "left to task 0");
      expectAgreement(byKey([[0, 2], undefined]));
    });

    it("cannot judge work of which an older release did a part", () => {
      expectAgreement(changed(byKey([TEN, range(10, 19)]), [{ sample: undefined }]));
    });
  });

  describe("dealt by position", () => {
    it("agrees on the same list", () => {
      expectAgreement(byPosition([TEN, TEN, TEN]));
      expectAgreement(byPosition([[], []]));
    });

    it("fails on other items, another order or a list that shrank", () => {
      expectFault(byPosition([TEN, range(1, 10)]), "different lists (10, 10 items)", "give `id`", "isSharded: true");
      expectFault(byPosition([TEN, TEN.toReversed()]));
      expectFault(byPosition([TEN, [1, 3, 5, 7, 9]]), "(10, 5 items)");
      expectFault(byPosition([TEN, range(0, 7)], [1, 2]));
      expectFault(byPosition([TEN, []]));
    });

    it("goes by the fields that the work has not changed", () => {
      const rows = (state) => TEN.map((n) => ({ n, state }));
      expectAgreement(byPosition([rows("new"), rows("done")]));
    });

    it("names the counts of eight tasks at most", () => {
      expectFault(byPosition(TEN.map((task) => [task])), "(1, 1, 1, 1, 1, 1, 1, 1 items)");
    });

    it("needs a task only if the list has an item for it", () => {
      expectAgreement(byPosition([[7], []]));
      expectAgreement(byPosition([[7], undefined]));
      expectFault(byPosition([[7, 8], undefined]), "left to task 1");
    });

    it("warns of items added at the end, if one belongs to a task that had read the list", () => {
      expectWarning(byPosition([TEN, range(0, 10)], [1, 2]), "added to the end");
      expectWarning(byPosition([range(0, 11), TEN]), "added to the end");
      expectAgreement(byPosition([range(0, 10), TEN], [2, 1]));
      expectAgreement(byPosition([range(0, 10), range(0, 11)], [1, 2]));
      expectFault(byPosition([range(0, 5), TEN, range(0, 5)], [1, 2, 3]));
    });
  });

  describe("not dealt", () => {
    const viewed = (dealing, ...lists) => lists.map((items) => account({ dealing, view: viewOf(items) }));
    const sampled = (dealing, ...lists) => lists.map((taken) => account({ dealing, sample: { taken, left: [] } }));

    for (const [kind, took] of Object.entries({ viewed, sampled })) {
      it(`finds that all tasks took the same ${kind} items`, () => {
        expectFault(took("guess", TEN, TEN), "each item ran once for each task", "isSharded: false");
        expectFault([...took("guess", TEN), ...took("known", TEN)]);
        expectWarning(took("known", TEN, TEN), "each item ran once for each task", "Check isSharded");
      });

      it(`agrees on ${kind} items that differ, on none, and on one task's`, () => {
        expectAgreement(took("guess", [1], [1], [2]));
        expectAgreement(took("guess", [], []));
        expectAgreement([...took("known", TEN), undefined]);
      });
    }

    it("does not compare a view with a sample", () => {
      expectAgreement([...viewed("guess", TEN), ...sampled("guess", TEN)]);
      expectAgreement([...sampled("guess", TEN), ...viewed("guess", TEN)]);
    });

    it("fails if another task took only a share", () => {
      expectFault(changed(byKey([TEN, TEN]), [{ dealing: "known" }]), "dealt the items in different ways");
    });

    it("keeps backfills with different keys apart", () => {
      expectAgreement(changed(viewed("guess", TEN, TEN), [{ id: "b" }]));
    });
  });

  describe("of several backfills", () => {
    it("judges each by itself", () => {
      const good = byKey([TEN, TEN]);
      const bad = byKey([TEN, []], { id: "b" });
      const { faults } = audit([
        [good[0], bad[0]],
        [bad[1], good[1]],
      ]);
      expect(faults.map(({ ids }) => ids)).to.deep.equal([["b", "b"]]);
    });

    it("pairs those whose key differs from task to task", () => {
      expectWarning(changed(byKey([TEN, TEN]), [{ id: "b" }]), "key differs from task to task");
      expectWarning(changed(byKey([TEN, range(0, 10)]), [{ id: "b" }]), "added or removed");
      expectFault(changed(byKey([TEN, range(10, 19)]), [{ id: "b" }]), "did not see the same items");
    });

    it("pairs none unless every task has one", () => {
      const [first, second] = byKey([TEN, TEN, undefined]);
      const { faults } = audit([[{ ...first, id: "b" }], [second], []]);
      expect(faults.map(({ ids }) => ids)).to.deep.equal([["b"], ["a"]]);
    });

    it("pairs none in a job that divides work by itself", () => {
      const { faults } = auditOf(changed(byKey([TEN, TEN], { isSuspect: true }), [{ id: "b" }]));
      expect(faults.map(({ ids }) => ids)).to.deep.equal([["b"], ["a"]]);
    });
  });

  describe("against the total", () => {
    const sized = (...sizes) => changed(byKey([TEN, TEN]), sizes);

    it("warns below 90%", () => {
      expect([shortfallOf("it", 90, 100), shortfallOf("it", 0, undefined)]).to.deep.equal([undefined, undefined]);
      const [heading, ...advice] = shortfallOf("it", 89, 100).split("\n");
      expect(heading).to.equal("ITEMS MAY HAVE BEEN MISSED: it ended after 89 items, but its total is 100.");
      expect(advice.join()).to.include("sorted by its cursor").and.include("microseconds");
    });

    it("takes the largest of a shared total, and adds up the tasks' own", () => {
      const shared = sized({ settled: 5, total: 100, isTotalShared: true }, { settled: 6, total: 50 });
      expectWarning(shared, "after 11 items, but its total is 100.");
      expectWarning(sized({ settled: 5, total: 100 }, { settled: 6, total: 50 }), "its total is 150.");
      expectWarning(sized({ settled: 5, total: 100 }, { settled: 6 }), "its total is 100.");
      expectAgreement(sized({ settled: 50, total: 100, isTotalShared: true }, { settled: 50, total: 100 }));
    });
  });
});
