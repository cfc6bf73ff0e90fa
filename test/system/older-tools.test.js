// Projects that are still on TypeScript 4 and ts-node. Their own tools say what is right.
import { expect } from "chai";
import { createProject, expectSuccess, handlerSource } from "../support/project.js";
import { installed } from "../support/toolbox.js";

const OPTIONS = { module: "commonjs", target: "es2020", experimentalDecorators: true, emitDecoratorMetadata: true };

async function olderProject(files) {
  const project = createProject({ "package.json": {}, "tsconfig.json": { compilerOptions: OPTIONS }, ...files });
  return project.link("node_modules/typescript", await installed("older", "typescript"));
}

describe("a project on older tools", () => {
  it("gets the defaults of TypeScript 4", async () => {
    const project = await olderProject({
      "tsconfig.json": { compilerOptions: { ...OPTIONS, outDir: "built" }, files: ["main.ts"] },
      "node_modules/callable/index.js": `module.exports = () => "called";`,
      "node_modules/callable/index.d.ts": "declare const callable: any; export = callable;",
      "main.ts": `import * as callable from "callable";
        (Reflect as any).metadata = (_key, type) => () => console.log(type.name);
        const column = (..._all) => {};
        class Row { @column age: number | null; }
        console.log(callable());`,
      "jobs/it.ts": handlerSource("", `import "../main";`),
    });
    expectSuccess(await project.node(["node_modules/typescript/bin/tsc"]));
    const { stdout } = expectSuccess(await project.node(["built/main.js"]));
    expect(stdout).to.equal("Number\ncalled\n");
    expect(expectSuccess(await project.run("it")).stdout).to.equal(stdout);
  });

  it("can call runJob under ts-node, and shares its modules with the job", async () => {
    const project = await olderProject({
      "state.ts": "export const state = { dryRun: false };",
      "run.ts": `import { runJob } from "jobwright"; import { state } from "./state";
        state.dryRun = true; runJob({ jobsDirectory: "jobs" });`,
      "jobs/it.ts": handlerSource("console.log(state.dryRun)", `import { state } from "../state";`),
    });
    const tsNode = await installed("older", "ts-node/dist/bin.js");
    expect(expectSuccess(await project.node([tsNode, "--transpile-only", "run.ts", "it"])).stdout).to.equal("true\n");
  });
});
