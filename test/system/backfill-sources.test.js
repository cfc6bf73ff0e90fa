// Needs Debian's redis-server package. `.ci/run` installs it.
import { expect } from "chai";
import { range } from "../support/backfill.js";
import { itemsOf } from "../support/counting-job.js";
import { manualPages } from "../support/markdown.js";
import { freePort } from "../support/npm-registry.js";
import { createProject, expectSuccess, handlerSource, scratchFolder, start } from "../support/project.js";
import { installed } from "../support/toolbox.js";
import { blocksOf } from "../support/transcript.js";

const TASKS = ["--tasks", "2"];

/** A run that fails at the item 150, and one that continues it. Gives the items of both. */
async function itemsOfTwoRuns(project) {
  const failed = await project.run("it", TASKS, { env: { BAD: "150" } });
  expect(failed.code, failed.stderr).to.equal(1);
  expect(failed.stderr).to.include("bad item");
  const continued = expectSuccess(await project.run("it", TASKS));
  return itemsOf({ stdout: failed.stdout + continued.stdout });
}

const PRINT = `function print(n) {
  if (String(n) === process.env.BAD) throw new jw.UserError("bad item");
  console.log(String(n));
}`;

describe("a backfill over Redis's SCAN", () => {
  let server;
  let port;
  before(async () => {
    port = String(await freePort());
    server = start("redis-server", ["--port", port, "--bind", "127.0.0.1", "--save", ""], { cwd: scratchFolder() });
    await server.waitFor("Ready to accept connections");
  });
  after(() => server?.child.kill());

  it("continues at its token, past pages that are empty", async () => {
    const pairs = range(1, 200).flatMap((n) => [`user:${n}`, "", `a:${n}`, "", `b:${n}`, ""]);
    expectSuccess(await start("redis-cli", ["-p", port, "mset", ...pairs]).done);
    const job = handlerSource(
      `const redis = await createClient({ url: "redis://127.0.0.1:${port}" }).connect();
      await jw.backfill({
        async list(token = "0") {
          const { cursor, keys } = await redis.scan(token, { MATCH: "user:*", COUNT: 3 });
          return { items: keys, next: cursor === "0" ? undefined : cursor };
        },
        id: (key) => key,
        run: (key) => print(key.slice(5)),
      });`,
      `import { createClient } from "redis"; ${PRINT}`,
    );
    const project = createProject({ "jobs/it.ts": job }).link("node_modules/redis", await installed("redis", "redis"));
    expect(await itemsOfTwoRuns(project)).to.deep.equal(range(1, 200));
  });
});

describe("the manual's recipe for an ObjectId", () => {
  // Debian has no MongoDB server. The ids are the driver's, and mingo runs the queries.
  it("continues after the last id", async () => {
    const recipe = blocksOf(manualPages()["docs/backfill-sources.md"]).find(({ body }) => body.includes("ObjectId"));
    const job = handlerSource(
      `const idOf = (n) => ObjectId.createFromTime(n * 1_000_000);
      const rows = Array.from({ length: 1500 }, (_, index) => ({ _id: idOf(1500 - index), n: 1500 - index }));
      await touchUsers({
        find(filter) {
          const cursor = find(rows, filter);
          return Object.assign(cursor, { toArray: async () => cursor.all() });
        },
        updateOne: ({ _id }) => print(rows.find((row) => row._id === _id).n),
      });`,
      `import { find } from "mingo"; import { ObjectId } from "mongodb"; import { touchUsers } from "../recipe.js"; ${PRINT}`,
    );
    const project = createProject({ "jobs/it.ts": job, "recipe.js": recipe.body });
    for (const name of ["mingo", "mongodb"]) project.link(`node_modules/${name}`, await installed("mongodb", name));
    expect(await itemsOfTwoRuns(project)).to.deep.equal(range(1, 1500));
  });
});
