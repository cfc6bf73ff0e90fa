// Needs PostgreSQL. `.ci/run` installs it.
import { expect } from "chai";
import { startPostgres } from "../support/postgres.js";
import { expectSuccess } from "../support/project.js";
import { askOracle, fixtureService, lazily, PLACES } from "../support/service.js";

/** `rows` is what `query` finds afterwards. It shows that the oracle, too, did the work. */
const PROJECTS = {
  typeorm: {
    oracle: "tsc",
    query: `select name, status from invoice join customer on customer.id = "customerId"`,
    rows: "Ada|open\n",
  },
  nestjs: { oracle: "tsc", query: "select * from payment", rows: "1|500|f\n" },
  knex: { oracle: "tsx", query: "select owner from accounts", rows: "the job\n" },
  // knex records a migration under its file's name, which tsc would change.
  "knex-commonjs": { oracle: "tsx", base: "knex", query: "select owner from accounts", rows: "the job\n" },
  kysely: { oracle: "tsx", query: "select * from pets", rows: "Tom|cat\n" },
  drizzle: { oracle: "tsx", query: "select * from notes", rows: "1|first\n" },
};

describe("a database library against PostgreSQL", function () {
  this.timeout(300_000);
  let postgres;
  before(async () => {
    postgres = await startPostgres();
  });
  after(() => postgres?.stop());

  for (const [name, { oracle, base, query, rows }] of Object.entries(PROJECTS)) {
    describe(name, () => {
      const fixtures = [base, name].filter(Boolean).map((each) => `databases/${each}`);
      const service = lazily(() => fixtureService([...fixtures, "main-job"], { packages: "databases" }));

      /** What a run prints and leaves behind, starting from an empty database. */
      async function outcomeOf(run) {
        const database = postgres.createDatabase();
        const stdout = await run({ DATABASE_URL: database.url });
        expect(database.query(query)).to.equal(rows);
        return { stdout, schema: database.schema() };
      }

      const expected = lazily(async () => {
        const { dir } = await fixtureService(fixtures, { packages: "databases" });
        return outcomeOf((env) => askOracle(oracle, dir, { env }));
      });

      for (const place of PLACES) {
        it(`gives the output, tables and rows that ${oracle} gives, ${place.name}`, async () => {
          const wanted = await expected();
          const actual = await outcomeOf(async (env) => {
            const result = await place.run(await service(), "main", env);
            return expectSuccess(result).stdout;
          });
          expect(actual).to.deep.equal(wanted);
        });
      }
    });
  }
});
