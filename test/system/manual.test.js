import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { startPostgres } from "../support/postgres.js";
import { exampleService, ROOT, reusedFolder } from "../support/project.js";
import { installed } from "../support/toolbox.js";
import { blocksOf, replay } from "../support/transcript.js";

const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];

// Each page starts from the example service. A block with a title is saved under it, and a console block is run.
describe("the manual", () => {
  let postgres;
  after(() => postgres?.stop());

  for (const page of pages) {
    it(`${page} has working links and examples`, async function () {
      this.timeout(300_000);
      const markdown = readFileSync(join(ROOT, page), "utf8");
      for (const [, target] of markdown.matchAll(/\]\((?!https?:|#)([^)#]+)[^)]*\)/g)) {
        expect(existsSync(join(ROOT, dirname(page), target)), target).to.equal(true);
      }
      const project = exampleService({ dir: reusedFolder("example") });
      if (markdown.includes('from "pg"')) {
        postgres ??= await startPostgres();
        project.env.DATABASE_URL = postgres.createDatabase().url;
        project.link("node_modules/pg", await installed("postgres", "pg"));
      }
      let cloud;
      // `job status` looks in the environment's bucket too.
      if (/\$ job (cloud|status)/.test(markdown)) {
        cloud = await startWarmCloud({ buckets: ["acme-stag-jobs"] });
        cloud.storage.put("acme-stag-jobs/input/users.json", project.read("input/users.json"));
        cloud.adopt(project);
      }
      for (const { language, title, body } of blocksOf(markdown)) {
        if (language === "ts") expect(title, `a title for:\n${body}`).to.be.a("string");
        if (title) project.write({ [title]: body });
        // A page's own config must not send a deploy to Docker Hub for its base image.
        if (title === "job-runner.config.ts" && !body.includes("cloud:")) cloud?.adopt(project);
        if (language === "console") await replay(body, project);
      }
    });
  }
});
