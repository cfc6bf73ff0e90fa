import { expect } from "chai";
import { commandReference } from "../../scripts/command-reference.js";
import { manualPages } from "../support/markdown.js";

const pageWith = (summary) => commandReference([{ id: "db:seed", summary, args: {}, flags: {} }]);

describe("the command reference", () => {
  it("fills in the binary's name, in oclif's commands and in ours", () => {
    expect(pageWith("Run <%= config.bin %> twice."))
      .to.include("## `job db seed`\n\nRun job twice.")
      .and.include("Display help for job.");
  });

  it("refuses a template that it cannot fill in", () => {
    expect(() => pageWith("See <%= command.id %>.")).to.throw("<%= command.id %>");
  });

  it("is checked in without a raw template", () => {
    expect(manualPages()["docs/commands.md"]).not.to.include("<%");
  });
});
