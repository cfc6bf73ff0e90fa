// Needs zsh and fish. `.ci/run` installs them.
import { expect } from "chai";
import { until } from "../support/project.js";
import { serviceWithCompletion } from "../support/released.js";
import { openTerminal } from "../support/terminal.js";

const WITHOUT_USER_CONFIG = { zsh: "-f", fish: "--no-config" };

describe("the completion script that the release wrote", () => {
  for (const [shell, option] of Object.entries(WITHOUT_USER_CONFIG)) {
    it(`gets its words from today's binary in ${shell}`, async () => {
      const service = serviceWithCompletion(shell);
      const terminal = openTerminal(shell, [option, "-i"], { cwd: service.dir, env: service.env });
      try {
        terminal.type("source ./completion\r");
        terminal.type("job local run stag ex\t--for\tc\t; touch ended\r");
        await until(
          () => service.has("ended"),
          () => terminal.raw,
        );
        expect(service.has("output/users.csv"), terminal.raw).to.equal(true);
      } finally {
        terminal.kill();
      }
    });
  }
});
