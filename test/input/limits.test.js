import { createProject, expectRefusal, expectSuccess, jobSource } from "../support/project.js";

describe("hostile sizes", () => {
  it("are refused past the stated limits", async () => {
    const project = createProject({
      "jobs/it.ts": jobSource("schema: z.object({ a: z.any() }), handler() {}"),
      "big.json": `{"a":"${"x".repeat(2 ** 25)}"}`,
    });
    const nested = (depth) => `{"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
    expectSuccess(await project.run("it", ["--args", nested(100)]));
    expectRefusal(await project.run("it", ["--args", nested(50_000)]), "limit of 100 levels");
    expectRefusal(await project.run("it", ["--args", "@big.json"]), "limit of 32 MiB");
    expectRefusal(await project.run("it", ["--args", '{"a":{"__proto__":{"x":1}}}']), "__proto__");
  });
});
