// Each folder in test/fixtures/corpus is a project whose src/main must print the same under `job` as under its oracle.
// Its package.json holds `case`: the `oracle`, any `env`, and the case whose files it `extends`.
// The oracle runs on Node 24, where tsx reaches workers, or on the same Node as the job if the case `isPerVersion`.
// GRAPH_SEED chooses other generated graphs.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { FLAVOURS, generateGraphs } from "../support/module-graphs.js";
import { expectSuccess, handlerSource, projectAt } from "../support/project.js";
import { askOracle, copyFixture, FIXTURES, fixtureService, lazily, PLACES, runLocally } from "../support/service.js";
import { NODES } from "../support/toolbox.js";

const GRAPHS = { seed: Number(process.env.GRAPH_SEED ?? 1), count: 25 };

const written = readdirSync(join(FIXTURES, "corpus")).map((name) => {
  const manifest = JSON.parse(readFileSync(join(FIXTURES, "corpus", name, "package.json"), "utf8"));
  const layers = [manifest.case.extends, name].filter(Boolean);
  const writeTo = (dir) => {
    for (const layer of layers) copyFixture(`corpus/${layer}`, dir);
  };
  return { ...manifest.case, name, description: manifest.description, writeTo };
});

const generated = Object.entries(FLAVOURS).map(([name, flavour]) => ({
  name: `graphs-${name}`,
  description: `${GRAPHS.count} graphs from seed ${GRAPHS.seed}`,
  oracle: flavour.oracle,
  leastNode: flavour.leastNode,
  // Newer versions of Node add an export to each CommonJS module.
  isPerVersion: true,
  writeTo: (dir) => projectAt(dir).write(generateGraphs(flavour, GRAPHS)),
}));

const CASES = [...written, ...generated];

/** One service holds all cases, so that one image serves them. */
async function corpusService() {
  const service = await fixtureService([], { packages: "typescript" });
  service.write({ "package.json": { name: "corpus", type: "module", devDependencies: { typescript: "5" } } });
  for (const { name, oracle, writeTo } of CASES) {
    writeTo(service.path(`cases/${name}`));
    const body = `process.chdir("cases/${name}");
      const { main } = await import("../cases/${name}/src/main.${oracle === "node" ? "js" : "ts"}");
      await main?.();`;
    service.write({ [`jobs/${name}.ts`]: handlerSource(body) });
  }
  return service;
}

describe("a project under job and under its oracle", function () {
  this.timeout(300_000);
  const service = lazily(corpusService);
  const oracleCopy = lazily(corpusService);

  for (const { name, description, oracle, env, isPerVersion, leastNode = 20 } of CASES) {
    describe(`${name}: ${description}`, () => {
      const ask = async (node) => askOracle(oracle, (await oracleCopy()).path(`cases/${name}`), { node, env });
      const askOnce = lazily(() => ask(24));

      for (const place of PLACES.filter(({ node }) => node >= leastNode)) {
        it(`prints what ${oracle} prints, ${place.name}`, async () => {
          const expected = await (isPerVersion ? ask(place.node) : askOnce());
          const { stdout } = expectSuccess(await place.run(await service(), name, env));
          expect(stdout).to.equal(expected);
        });
      }
    });
  }

  it("is refused on Node 20 if it requires a cycle of TypeScript ES modules", async () => {
    const result = await runLocally(await service(), "graphs-mixed-typescript", { node: 20 });
    expect(result.code).to.equal(1);
    expect(result.stderr).to.include("Node 20 cannot require").and.include("Load it with import");
  });

  describe("conditions as a flag of Node", () => {
    const flags = ["--conditions=custom"];
    const expected = lazily(async () => {
      const folder = (await oracleCopy()).path("cases/conditions");
      return askOracle("tsx", folder, { env: { NODE_OPTIONS: flags[0] } });
    });

    for (const node of NODES) {
      it(`are honoured on Node ${node}`, async () => {
        const { stdout } = expectSuccess(await runLocally(await service(), "conditions", { node, flags }));
        expect(stdout).to.equal(await expected());
        expect(stdout).to.include("custom");
      });

      for (const [way, options] of Object.entries({
        flag: { flags },
        NODE_OPTIONS: { env: { NODE_OPTIONS: flags[0] } },
      })) {
        it(`reach every task on Node ${node}, given as ${way}`, async () => {
          const args = ["--tasks", "2", "--parallelism", "1"];
          const { stdout } = expectSuccess(await runLocally(await service(), "conditions", { node, args, ...options }));
          const lines = await expected();
          const ofTask = (index) => lines.replace(/^(?=.)/gm, `[task ${index}] `);
          expect(stdout).to.equal(ofTask(0) + ofTask(1));
        });
      }
    }
  });
});
