// See test/fixtures/released/README.md.
import { join } from "node:path";
import { expectSuccess, ROOT } from "../support/project.js";
import { RELEASED, releasedProject } from "../support/released.js";
import { describeFrozenRelease } from "../support/released-cases.js";

describe("the release 47a8b7a", () => {
  describeFrozenRelease(RELEASED);

  it("has its examples, type tests and exported names compile against today's declarations", async () => {
    const project = releasedProject(".").write({ "package.json": { type: "module" } });
    expectSuccess(await project.node([join(ROOT, "node_modules/typescript/bin/tsc")]));
  });
});
