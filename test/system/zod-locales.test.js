// From Node 22, zod's locales are loaded as one module. Plain Node says what a program must still see.
import { cpSync, readdirSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { BIN, createProject, expectSuccess, handlerSource, ROOT, start } from "../support/project.js";
import { NODES, nodeBinary } from "../support/toolbox.js";

const PROBE = `import { createRequire } from "node:module";
import { isModuleNamespaceObject } from "node:util/types";
import { z } from "zod";
import * as all from "zod/locales";
import * as mini from "zod/mini";
import fr from "zod/v4/locales/fr.js";
import { german } from "forms";

const required = createRequire(import.meta.url)("zod/v4/locales/it.js").default;
const imported = (await import("zod/v4/locales/es.js")).default;
const apart = (await import("zod/v4/locales/es.js?again")).default;
const { locales } = z;
const same = [fr === locales.fr, german === locales.de, required === locales.it, imported === locales.es];
console.log(same, apart === imported, all.pl === locales.pl, mini.locales === locales, isModuleNamespaceObject(locales));
for (const [name, locale] of Object.entries(locales)) {
  z.config(locale());
  const messages = [mini.string(), z.number().min(5)].map((schema) => schema.safeParse(1).error.issues[0].message);
  console.log(name, locale.name, messages, String(locale), String(locale().localeError));
}`;

function projectWithOwnZod() {
  const project = createProject({
    "probe.js": PROBE,
    "jobs/it.ts": handlerSource(`await import("../probe.js");`),
    "node_modules/forms/package.json": { type: "module", main: "index.js" },
    "node_modules/forms/index.js": `export { default as german } from "zod/v4/locales/de.js";`,
  });
  unlinkSync(project.path("node_modules/zod"));
  const filter = (path) => !/\/zod\/src$|\.d\.c?ts$/.test(path);
  cpSync(join(ROOT, "node_modules/zod"), project.path("node_modules/zod"), { recursive: true, filter });
  return project;
}

for (const major of NODES) {
  describe(`zod's locales on Node ${major}`, () => {
    const cache = () => join(project.dir, "cache");
    let project;
    beforeEach(() => {
      project = projectWithOwnZod();
    });

    async function expectSameAsNode(NODE_OPTIONS) {
      const node = await nodeBinary(major);
      const run = async (...args) => {
        const { done } = start(node, args, { cwd: project.dir, env: { JOB_CACHE_DIR: cache(), NODE_OPTIONS } });
        return expectSuccess(await done).stdout;
      };
      const expected = await run("probe.js");
      expect(await run(BIN, "local", "run", "stag", "it")).to.equal(expected);
      return expected;
    }

    function patch(name, from, to) {
      const file = `node_modules/zod/v4/locales/${name}.js`;
      expect(project.read(file)).to.include(from);
      project.write({ [file]: project.read(file).replace(from, to) });
    }

    it("have one instance each, with Node's names, sources and messages, cold and warm", async () => {
      expect(await expectSameAsNode()).to.include("[ true, true, true, true ] false true true true");
      await expectSameAsNode();
      const entries = readdirSync(cache(), { recursive: true }).filter((name) => name.endsWith("locales_index.js"));
      expect(entries).to.have.length(major === 20 ? 0 : 1);
    });

    it("have one instance each if a preload has imported one", async () => {
      project.write({ "preload.js": `import "zod/v4/locales/fr.js";` });
      await expectSameAsNode("--import ./preload.js");
    });

    it("show a patch, also one that needs a module of its own", async () => {
      await expectSameAsNode();
      patch("fr", "Entrée invalide", "Patched");
      expect(await expectSameAsNode()).to.include("Patched");

      const first = "const error =";
      patch("de", first, `console.log(import.meta.url.endsWith("de.js"));\n${first}`);
      patch("it", first, `export const more = 1;\n${first}`);
      patch("es", "export default function ()", "export default function spanish()");
      patch("pl", first, `import { joinValues } from "../core/util.js";\n${first}`);
      expect(await expectSameAsNode()).to.include("es spanish");

      patch("index", "export { default as ar }", `export const xx = () => ({});\nexport { default as ar }`);
      expect(await expectSameAsNode()).to.include("xx xx");
    });
  });
}
