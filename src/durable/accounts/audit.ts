// Compares the accounts of a run's tasks. Every item that one task left to another must have been taken by it.
import { type Account, takesShare } from "./account.js";
import { handOverOf } from "./sample.js";
import { shortfallOf } from "./shortfall.js";
import { areIdentical, continues, haveSameItems, type View } from "./view.js";

/** One backfill's account in each task. */
type Group = (Account | undefined)[];

interface Verdict {
  fault?: string | undefined;
  warning?: string | undefined;
}

export interface Audit {
  /** Each fails the run. */
  faults: { ids: string[]; message: string }[];
  warnings: string[];
}

const PASS_IS_SHARDED = "If each task's source gives only that task's items, pass isSharded: true.";
const GIVE_ID =
  "If the items change while tasks work, or have no fixed order, give `id`, so that they are dealt by it.";

const present = (group: Group) => group.filter((account) => account !== undefined);

/** Tasks may run one backfill under different keys, such as one with the task's index. Those are paired in order. */
function groupsOf(tasks: Account[][]): Group[] {
  const byId = new Map<string, Group>();
  for (const [task, accounts] of tasks.entries()) {
    for (const account of accounts) {
      const group = byId.get(account.id) ?? Array.from(tasks, () => undefined);
      group[task] = account;
      byId.set(account.id, group);
    }
  }
  const mayBePaired = ({ id, isSuspect, dealing }: Account) =>
    takesShare(dealing) && !isSuspect && present(byId.get(id) ?? []).length === 1;
  const loners = tasks.map((accounts) => accounts.filter(mayBePaired));
  const pairCount = Math.min(...loners.map(({ length }) => length));
  const inOrder = Array.from({ length: pairCount }, (_, index) => loners.map((accounts) => accounts[index]));
  const paired = inOrder.filter((group) => group.every((account) => account?.label === group[0]?.label));
  for (const { id } of paired.flatMap(present)) byId.delete(id);
  return [...byId.values(), ...paired];
}

function judgeByKey(group: Group): Verdict {
  const accounts = present(group);
  if (accounts.some(({ sample }) => !sample)) return {};
  const samples = group.map((account) => account?.sample);
  const handOvers = samples.flatMap((sample) => (sample ? [handOverOf(sample, samples)] : []));
  if (handOvers.every(({ missed }) => missed === 0)) return {};

  // Rows that come or go meanwhile are missed by the early tasks or by the late ones. A divided source is by all.
  const shareNothing = handOvers.every(({ taken }) => taken === 0);
  const missEachOther = handOvers.filter(({ taken, missed }) => missed > taken).length > 1;
  const isSuspect = accounts.some((account) => account.isSuspect);
  const cause = "its tasks did not see the same items, so some items were left to a task that never saw them.";
  if (isSuspect || shareNothing || missEachOther || accounts.length < group.length)
    return { fault: `${cause}\n${PASS_IS_SHARDED}` };
  return { warning: `${cause} That is to be expected only if items were added or removed meanwhile.` };
}

function judgeByPosition(group: Group): Verdict {
  const views = present(group).flatMap(({ view }) => view ?? []);
  const longest = views.reduce((a, b) => (b.count > a.count ? b : a));
  const counts = group.map((account) => account?.view?.count ?? 0);
  const differ = `its tasks saw different lists (${counts.slice(0, 8).join(", ")} items), and each took its share by position.`;
  const fault = `${differ}\n${GIVE_ID}\n${PASS_IS_SHARDED}`;
  const isSameList = (view: View) =>
    view.count === longest.count ? haveSameItems(view, longest) : continues(longest, view);
  const hasShare = (task: number) => task < longest.count;
  const isHarmless = (view: View | undefined, task: number) =>
    view && view.count > 0 ? isSameList(view) : !hasShare(task);
  if (!group.every((account, task) => isHarmless(account?.view, task))) return { fault };

  const nextOwnPosition = (count: number, task: number) =>
    task + Math.ceil((count - task) / group.length) * group.length;
  const late = group.filter((_, task) => nextOwnPosition(Number(counts[task]), task) < longest.count);
  if (late.length === 0) return {};
  const hasGrown = present(late).every(({ view }) => Number(view?.readAt) <= longest.readAt);
  if (!hasGrown) return { fault };
  return { warning: "items were added to the end of its list after some tasks had read it. Not all of these ran." };
}

function areSameItems({ view, sample }: Account, other: Account): boolean {
  if (view && other.view) return view.count > 0 && areIdentical(view, other.view);
  return Boolean(sample?.taken.length) && String(sample?.taken) === String(other.sample?.taken);
}

function judgeUndealt(accounts: Account[]): Verdict {
  const [first, ...others] = accounts;
  if (!first || others.length === 0 || !others.every((other) => areSameItems(first, other))) return {};
  const cause = "every task took the same items, so each item ran once for each task.";
  if (accounts.every(({ dealing }) => dealing === "known")) return { warning: `${cause} Check isSharded.` };
  return { fault: `${cause}\nPass isSharded: false to have them dealt, or isSharded: true if that was meant.` };
}

function judge(group: Group): Verdict {
  const accounts = present(group);
  const dealings = new Set(accounts.map(({ dealing }) => dealing));
  if (![...dealings].some(takesShare)) return judgeUndealt(accounts);
  if (dealings.size > 1)
    return { fault: "its tasks dealt the items in different ways.\nSet isSharded, the same in all." };

  const verdict = dealings.has("key") ? judgeByKey(group) : judgeByPosition(group);
  const absent = group.indexOf(undefined);
  if (verdict.fault && absent !== -1) {
    const hint = "If only one task runs it, as inside another backfill or a loop over shard, pass isSharded: true.";
    return { fault: `items were left to task ${absent}, which never ran it.\n${hint}` };
  }
  if (verdict.fault || verdict.warning || accounts.every(({ id }) => id === accounts[0]?.id)) return verdict;
  return { warning: `its key differs from task to task, and each task ran only its share. ${PASS_IS_SHARDED}` };
}

function shortfallOfAll(accounts: Account[], title: string): string | undefined {
  const add = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
  const totals = accounts.flatMap(({ total }) => total ?? []);
  // A source that shrinks has less left for a task that starts late.
  const total = accounts.some(({ isTotalShared }) => isTotalShared) ? Math.max(...totals) : add(totals);
  return shortfallOf(title, add(accounts.map(({ settled }) => settled)), total);
}

/** `tasks` has the accounts of each task, in the order of its backfills. */
export function audit(tasks: Account[][]): Audit {
  const result: Audit = { faults: [], warnings: [] };
  for (const group of groupsOf(tasks)) {
    const accounts = present(group);
    const title = String(accounts[0]?.title);
    const { fault, warning } = judge(group);
    if (fault) {
      result.faults.push({
        ids: accounts.map(({ id }) => id),
        message: `The accounts of ${title} do not agree: ${fault}`,
      });
      continue;
    }
    const shortfall = shortfallOfAll(accounts, title);
    if (warning) result.warnings.push(`In ${title}, ${warning}`);
    if (shortfall) result.warnings.push(shortfall);
  }
  return result;
}
