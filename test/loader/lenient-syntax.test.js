import { expect } from "chai";
import { createProject, expectRefusal, handlerSource, jsonOf } from "../support/project.js";

const printing = (expression, top) => handlerSource(`console.log(JSON.stringify(${expression}))`, top);
const outputOf = async (project) => jsonOf(await project.run("it"));

describe("import() under module: commonjs", () => {
  const files = {
    "package.json": { name: "service" },
    "tsconfig.json": { compilerOptions: { module: "commonjs", esModuleInterop: true } },
    "node_modules/slow/package.json": { name: "slow", type: "module", exports: "./index.js" },
    "node_modules/slow/index.js": "export const value = await Promise.resolve(7); export default 8;",
  };

  it("loads top-level await, in a package and in the project", async () => {
    const own = `(await import("../own")).own`;
    const project = createProject({
      ...files,
      "own.ts": `import { value } from "slow"; export const own: number = await Promise.resolve(value + 2);`,
      "jobs/it.ts": printing(
        `[(await import("slow")).value, (await import(name)).default, ${own}]`,
        `const name = "slow";`,
      ),
    });
    expect(await outputOf(project)).to.deep.equal([7, 8, 9]);
  });

  it("runs a CommonJS module once, though it fails on such a package", async () => {
    const project = createProject({
      ...files,
      "wrapper.cjs": `globalThis.runs = (globalThis.runs ?? 0) + 1; require("slow");`,
      "jobs/it.ts": printing(`[await import("../wrapper.cjs").catch((error) => error.code), globalThis.runs]`),
    });
    expect(await outputOf(project)).to.deep.equal(["ERR_REQUIRE_ASYNC_MODULE", 1]);
  });
});

describe("verbatimModuleSyntax", () => {
  const files = {
    "tsconfig.json": { compilerOptions: { module: "nodenext", verbatimModuleSyntax: true } },
    "shapes.ts": "export interface Shape {} export default interface Main {} export const sides = 4;",
    "effect.ts": "export type Flag = boolean; globalThis.hasRun = true;",
  };

  it("lets a type be imported without `type`, and still runs its module", async () => {
    const top = `// Größe 📐
      import Main, { Shape, sides, Shape as Form } from "../shapes.js";
      import { Flag } from "../effect.js";
      const shape: Shape & Form & Main = { Shape: sides };`;
    const project = createProject({ ...files, "jobs/it.ts": printing("[shape, globalThis.hasRun as Flag]", top) });
    expect(await outputOf(project)).to.deep.equal([{ Shape: 4 }, true]);
  });

  it("keeps a name that only eval uses", async () => {
    const job = printing(`eval("sides")`, `import { sides } from "../shapes.js";`);
    expect(await outputOf(createProject({ ...files, "jobs/it.ts": job }))).to.equal(4);
  });

  it("refuses a missing name that is used as a value", async () => {
    const job = printing("corners", `import { corners } from "../shapes.js";`);
    expectRefusal(await createProject({ ...files, "jobs/it.ts": job }).run("it"), "corners");
  });
});

describe("`using` in JavaScript", () => {
  it("disposes in an ES module and in CommonJS, which stays sloppy", async () => {
    const project = createProject({
      "modern.js": `export const events = [];
        { await using held = { [Symbol.asyncDispose]: async () => events.push("closed") }; events.push("used"); }`,
      "classic.cjs": `exports.seen = [(function () { return this === globalThis; })()];
        { using held = { [Symbol.dispose]: () => exports.seen.push("closed") }; }`,
      "jobs/it.ts": printing(
        "[events, seen]",
        `import { events } from "../modern.js"; import { seen } from "../classic.cjs";`,
      ),
    });
    expect(await outputOf(project)).to.deep.equal([
      ["used", "closed"],
      [true, "closed"],
    ]);
  });
});
