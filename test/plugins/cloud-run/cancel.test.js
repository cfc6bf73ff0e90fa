import { expect } from "chai";
import { startCloud } from "../../support/cloud.js";
import { expectRefusal } from "../../support/project.js";
import { jobInTerminal, KEYS } from "../../support/terminal.js";

describe("job cloud cancel on a protected environment", () => {
  it("asks on a terminal, and nowhere else", async () => {
    const cloud = await startCloud();
    const project = cloud.project({}, { stag: "protected: true" });
    const terminal = jobInTerminal(project, ["cloud", "cancel", "stag", "nothing-abcde"]);
    await terminal.answer("Type its name to cancel nothing-abcde", "no", KEYS.enter);
    expect((await terminal.done).screen).to.include("nothing was done");
    expect(cloud.requestCount()).to.equal(0);

    const confirmed = jobInTerminal(project, ["cloud", "cancel", "stag", "nothing-abcde", "--yes"]);
    expect((await confirmed.done).screen).to.include("job cloud executions");
    expectRefusal(await project.cloud("cancel", "nothing-abcde"), "job cloud executions");
  });
});
