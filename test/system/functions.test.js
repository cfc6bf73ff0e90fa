import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { call, itRunsFunctionCases } from "../support/function-cases.js";
import { createProject, expectRefusal, expectSuccess, jsonOf, ZODS } from "../support/project.js";

const FILES = fixture("functions");

describe("plain functions", () => {
  itRunsFunctionCases(createProject(FILES, { zod: ZODS["zod 3"] }), "zod 3");

  it("load the compiler only when a signature may have changed", async () => {
    const project = createProject({
      ...FILES,
      "jobs/@check.ts": `import { createRequire } from "node:module"; import type { Options } from "@/types";
        export const loaded = (options: Partial<Options>) => ({ options, compiler: Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes("/typescript/")) });`,
    });
    const run = async () => jsonOf(await project.run("check/loaded", ["--host", "1", "--json"]));
    expect(await run()).to.deep.equal({ options: { host: "1" }, compiler: true });
    expect((await run()).compiler).to.equal(false);
    project.write({ "src/base.ts": "export interface Base { host?: number }" });
    expect(await run()).to.deep.equal({ options: { host: 1 }, compiler: true });
    project.write({ "src/types.ts": FILES["src/types.ts"].replace("./base.js", "./gone.js") });
    expectRefusal(await call(project, "serve --port 1"), "a base type that cannot be found");
    project.write({ "src/gone.ts": FILES["src/base.ts"] });
    expectSuccess(await call(project, "serve --port 1"));
  });
});
