// Makes a job's program as data: a tree of backfills, steps, loops and invoked jobs.

const SOURCES = ["page", "page+id", "items", "items+id", "stream", "stream+id", "list"];
const DEEPEST = 2;

export const isPositional = ({ source }) => source === "items" || source === "stream";

/**
 * `part`: the source calls `shard`. `own`: its query divides the rows. `unrelated`: the job calls `shard` on other things.
 * Only one task reaches a nested backfill, so that has all of its rows.
 */
function divisionFor(random, source, isNested) {
  if (isNested || random.chance(0.7)) return undefined;
  return random.pick(source === "list" ? ["own", "unrelated"] : ["part", "own", "unrelated"]);
}

function backfillNode(random, place) {
  const source = random.pick(SOURCES);
  const sometimes = (share, value) => (random.chance(share) ? value : undefined);
  const hasBody = place.depth < DEEPEST && !place.isNested && random.chance(0.2);
  const isPlain = !hasBody && !place.isNested;
  return {
    source,
    isNested: place.isNested,
    mostRows: isPlain ? 20 : 4,
    pageSize: random.between(1, 7),
    division: divisionFor(random, source, place.isNested),
    isPendingOnly: isPlain && random.chance(0.15),
    hasKey: place.isRepeated || random.chance(0.5),
    manner: random.pick(["awaits", "awaits", "awaits", "catches", "loops"]),
    options: {
      concurrency: sometimes(0.5, random.between(2, 4)),
      batch: sometimes(0.3, random.between(1, 5)),
      limit: sometimes(0.15, random.between(isPlain ? 4 : 2, 9)),
      maxFailures: sometimes(0.4, random.pick([1, 2, Number.POSITIVE_INFINITY])),
      whenDone: isPlain ? sometimes(0.25, random.pick(source === "list" ? ["skip"] : ["skip", "continue"])) : undefined,
    },
    body: hasBody ? nodesAt(random, { depth: DEEPEST, isNested: true, isRepeated: true }) : [],
  };
}

function nodesAt(random, place) {
  const inner = { ...place, depth: place.depth + 1 };
  const containers =
    place.depth > DEEPEST || (place.depth === DEEPEST && !place.isNested) ? [] : ["step", "invoke", "loop"];
  return random.times(1, place.depth === 0 ? 3 : 2, (_, index) => {
    const kind = random.pick(["backfill", "backfill", "backfill", "backfill", ...containers]);
    const name = `${kind}${place.depth}${index}`;
    if (kind === "backfill") return { kind, name, ...backfillNode(random, place) };
    const isEmpty = kind === "step" && random.chance(0.4);
    return {
      kind,
      name,
      catches: kind === "invoke" && random.chance(0.3),
      body: isEmpty ? [] : nodesAt(random, { ...inner, isRepeated: true }),
    };
  });
}

const allNodes = (nodes) => nodes.flatMap((node) => [node, ...allNodes(node.body)]);

export function programFrom(random) {
  const body = nodesAt(random, { depth: 0, isNested: false, isRepeated: false });
  const nodes = allNodes(body);
  const taskCount = random.pick([1, 1, 2, 3]);
  const isCareless = taskCount > 1 && random.chance(0.2);
  const shrinksByPosition = nodes.some((node) => isPositional(node) && node.isPendingOnly);
  return {
    body,
    taskCount,
    /** It leaves out `isSharded` where the manual asks for it. */
    isCareless,
    /** Any other program may be refused for ever, but must not succeed with work undone. */
    isWellFormed: !isCareless && !shrinksByPosition,
    usesShard: nodes.some(({ division }) => division === "part" || division === "unrelated"),
    hasChangingRows: random.chance(0.5),
    isInCloud: !isCareless && random.chance(0.3),
    runsTasksInTurn: random.chance(0.3),
    taskRetries: random.pick([0, 0, 1]),
  };
}

export const LOOP_KEYS = ["a", "b"];
