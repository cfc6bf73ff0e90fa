// Real package managers, libraries and tools around a job. Needs PostgreSQL, which `.ci/run` installs.
import { expect } from "chai";
import { attachDebugger } from "../support/debugger.js";
import { npm, packedTarball } from "../support/package.js";
import { startPostgres } from "../support/postgres.js";
import {
  BIN,
  expectRefusal,
  expectSuccess,
  handlerSource,
  projectAt,
  ROOT,
  scratchFolder,
  start,
} from "../support/project.js";
import { configured, copyFixture, fixtureService, initRepository, lazily, PLACES } from "../support/service.js";
import { installed, NODES, nodeBinary, specsOf } from "../support/toolbox.js";

const serviceOf = (names, options) => {
  const fixtures = names.map((name) => `ecosystem/${name}`);
  return lazily(() => fixtureService(fixtures, options));
};

/** An ES module fixture, and the same sources under the manifest and tsconfig of a CommonJS project. */
const inBothFormats = (name) => Object.entries({ "an ES module": [name], "a CommonJS": [name, `${name}-commonjs`] });

function itPrints(expected, service, job) {
  for (const place of PLACES) {
    it(`works ${place.name}`, async () => {
      const { stdout } = expectSuccess(await place.run(await service(), job));
      expect(stdout).to.equal(expected);
    });
  }
}

describe("the ecosystem", function () {
  this.timeout(300_000);

  describe("a pnpm workspace", () => {
    const service = lazily(async () => {
      const root = projectAt(scratchFolder());
      copyFixture("ecosystem/pnpm", root.dir);
      initRepository(root);
      const pnpm = await installed("tools", "pnpm/bin/pnpm.cjs");
      const env = { npm_config_update_notifier: "false" };
      expectSuccess(await root.node([pnpm, "install", "--prefer-offline", "--no-frozen-lockfile"], { env }));
      const app = await configured(root.path("apps/service"));
      return app.link("node_modules/jobwright", ROOT).link("node_modules/zod", `${ROOT}/node_modules/zod`);
    });
    itPrints("172800000 no refunds\n", service, "trial");
  });

  const libraries = serviceOf(["libraries"], { packages: "libraries" });
  describe("sharp", () => itPrints("png 4 2\n", libraries, "sharp"));
  describe("a pino transport", () => itPrints("INFO: from a worker\n", libraries, "pino"));
  describe("React email", () => itPrints("Hello Ada\n\nStart https://example.com\n", libraries, "react-email"));

  for (const [format, fixtures] of inBothFormats("telemetry")) {
    describe(`OpenTelemetry at the top of the config of ${format} project`, () => {
      const service = serviceOf(fixtures, { packages: "libraries", top: `import "./src/telemetry.js";` });
      itPrints("GET client\nGET server\npost internal\n", service, "traced");
    });
  }

  describe("Prisma 7", () => {
    let postgres;
    let service;
    before(async () => {
      postgres = await startPostgres();
      service = await fixtureService(["ecosystem/prisma"], { packages: "prisma" });
      // Generating needs no schema engine, but the CLI downloads one unless it is given a path.
      const env = { PRISMA_SCHEMA_ENGINE_BINARY: "/bin/false", CHECKPOINT_DISABLE: "1" };
      const args = ["node_modules/prisma/build/index.js", "generate", "--no-hints"];
      expectSuccess(await start(await nodeBinary(24), args, { cwd: service.dir, env }).done);
      // Prisma tells projects to ignore the client, which the image needs all the same.
      service.write({ ".gitignore": `${service.read(".gitignore")}src/generated/\n` });
    });
    after(() => postgres?.stop());

    for (const place of PLACES) {
      it(`works ${place.name}`, async () => {
        const database = postgres.createDatabase();
        database.query(`create table "Note" (id serial primary key, body text not null)`);
        const { stdout } = expectSuccess(await place.run(service, "note", { DATABASE_URL: database.url }));
        expect(stdout).to.equal(`{"id":1,"body":"first"}\n`);
        expect(database.query(`select body from "Note"`)).to.equal("first\n");
      });
    }
  });

  for (const [format, fixtures] of inBothFormats("prices")) {
    describe(`the lines of TypeScript in ${format} project`, () => {
      const run = [BIN, "local", "run", "stag", "price"];
      const lineOf = (service, text) => service.read("src/price.ts").split(text)[0].split("\n").length;
      let service;
      before(async () => {
        service = await serviceOf(fixtures, { packages: "typescript" })();
        // What a plain run has cached must serve the tools too.
        expectSuccess(await service.run("price"));
      });

      for (const node of NODES) {
        it(`are what c8 reports on Node ${node}`, async () => {
          const reports = projectAt(scratchFolder());
          const c8 = [await installed("tools", "c8/bin/c8.js"), "--reporter=json", `--reports-dir=${reports.dir}`];
          expectSuccess(await service.node([...c8, await nodeBinary(node), ...run]));
          const coverage = JSON.parse(reports.read("coverage-final.json"));
          expect(coverage).to.include.keys(service.path("src/price.ts"));
          const { s: counts, statementMap } = coverage[service.path("src/price.ts")];
          const missed = Object.keys(counts).filter((id) => counts[id] === 0);
          const first = lineOf(service, "never reached");
          expect(missed.map((id) => statementMap[id].start.line)).to.deep.equal([first, first + 1, first + 2]);
        });

        it(`take a breakpoint on Node ${node}`, async () => {
          const args = ["--inspect-brk=127.0.0.1:0", ...run];
          const { child, done } = start(await nodeBinary(node), args, { cwd: service.dir });
          try {
            const session = await attachDebugger(child);
            const line = lineOf(service, "// breakpoint");
            // One line earlier it has no value, and one later it has 305.
            expect(await session.valueAt(service.path("src/price.ts"), line, "cents")).to.equal(300);
            session.detach();
            expect(expectSuccess(await done).stdout).to.equal("305\n");
          } finally {
            child.kill("SIGKILL");
          }
        });
      }
    });
  }

  describe("Yarn Plug'n'Play", () => {
    let yarn;
    before(async () => {
      const service = await configured(scratchFolder());
      const dependencies = { jobwright: `file:${await packedTarball()}`, zod: "4.6.7" };
      service.write({
        "package.json": { name: "service", type: "module", dependencies },
        "jobs/hello.ts": handlerSource(`console.log("hello");`),
      });
      // Yarn does not read npm's settings.
      const registry = new URL((await npm(service.dir, "config", "get", "registry")).stdout.trim());
      const env = {
        YARN_NPM_REGISTRY_SERVER: registry.href,
        YARN_UNSAFE_HTTP_WHITELIST: registry.hostname,
        YARN_GLOBAL_FOLDER: await installed("tools", ".cache/yarn"),
        YARN_ENABLE_IMMUTABLE_INSTALLS: "false",
        YARN_ENABLE_SCRIPTS: "false",
        YARN_ENABLE_TELEMETRY: "false",
      };
      const program = await installed("tools", "@yarnpkg/cli-dist/bin/yarn.js");
      yarn = async (node, ...args) => {
        const options = { cwd: service.dir, env: { ...env, JOB_CACHE_DIR: scratchFolder() } };
        return start(await nodeBinary(node), [program, ...args], options).done;
      };
      expectSuccess(await yarn(24, "install"));
      expect(service.has(".pnp.cjs")).to.equal(true);
    });

    for (const node of [22, 24]) {
      it(`runs a job locally on Node ${node}`, async () => {
        expect(expectSuccess(await yarn(node, "job", "local", "run", "stag", "hello")).stdout).to.equal("hello\n");
      });
    }

    it("is refused on Node 20, with the remedy", async () => {
      expectRefusal(await yarn(20, "job", "local", "run", "stag", "hello"), "Node 20", "nodeLinker");
    });

    it("is refused by a build, with the remedy", async () => {
      expectRefusal(await yarn(24, "job", "cloud", "build", "stag", "--list"), "An image", "nodeLinker");
    });
  });

  describe("the packed package under CommonJS jest with ts-jest", () => {
    let dir;
    before(async () => {
      dir = scratchFolder();
      copyFixture("ecosystem/jest", dir);
      await npm(dir, "install", "--ignore-scripts", await packedTarball(), ...specsOf("jest"));
    });

    for (const node of NODES) {
      it(`tests a job, also under fake timers, on Node ${node}`, async () => {
        const args = ["node_modules/jest/bin/jest.js", "--json", `--cacheDirectory=${dir}/.cache`];
        const { stdout } = expectSuccess(await start(await nodeBinary(node), args, { cwd: dir }).done);
        expect(JSON.parse(stdout)).to.include({ numPassedTests: 3, numTotalTests: 3 });
      });
    }
  });
});
