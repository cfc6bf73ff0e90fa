import { rmSync } from "node:fs";
import { expect } from "chai";
import { pluginSource } from "../support/plugin-source.js";
import { createProject, expectSuccess, scratchFolder } from "../support/project.js";

describe("job plugins", () => {
  const project = createProject({}, { env: { XDG_DATA_HOME: scratchFolder() } });
  const plugins = (...args) => project.job(["plugins", ...args]);
  const says = async (command) => expectSuccess(await project.job([command])).stdout.trim();

  it("links a folder, and can still help and uninstall once it is broken", async () => {
    const source = pluginSource("linked");
    expectSuccess(await plugins("link", source.dir));
    expect(await says("linked")).to.equal("1.0.0");
    rmSync(source.dir, { recursive: true });
    expect(expectSuccess(await project.job(["help"])).stderr).to.include("job plugins uninstall linked");
    expectSuccess(await plugins("uninstall", "linked"));
    expect((await plugins()).stderr).to.equal("");
  });
});
