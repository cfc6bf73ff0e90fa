import { readdirSync } from "node:fs";
import { expect } from "chai";
import fc from "fast-check";
import { createProject, jobSource, jsonOf } from "../../support/project.js";

const SEEDED = { seed: 20_260_301, numRuns: 500 };

describe("generated values, through the real binary,", () => {
  it("as paths, never escape the destination", async () => {
    const segment = fc.constantFrom("..", ".", "", "a", "b", "..a", "...", "C:", "~", "%2e%2e", " ..", "output");
    const path = fc
      .array(fc.tuple(segment, fc.constantFrom("/", "\\", "//")), { minLength: 1, maxLength: 5 })
      .map((parts) => `${parts.flat().join("")}x`);
    const project = createProject({
      "job-runner.config.ts": `export default { localOutputFilesPath: "a/b/c/d/e/f/output", environments: { stag: {} } };`,
      "jobs/it.ts": jobSource(`schema: z.object({ paths: z.array(z.string()) }),
        handler: ({ paths }) => Promise.all(paths.map((path) => jw.getFileWriter().writeText(path, "").catch(() => null)))`),
    });
    const written = jsonOf(await project.run("it", ["--json", JSON.stringify({ paths: fc.sample(path, SEEDED) })]));
    expect(written.filter(Boolean).length).to.be.within(50, 450);
    for (const each of written.filter(Boolean))
      expect(each).to.satisfy((file) => file.startsWith(project.path("a/b/c/d/e/f/output/")));
    expect(
      readdirSync(project.path("a"), { recursive: true }).filter(
        (name) => name.endsWith("x") && !name.startsWith("b/c/d/e/f/output/"),
      ),
    ).to.deep.equal([]);
  });
});
