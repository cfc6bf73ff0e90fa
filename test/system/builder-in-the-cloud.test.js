import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { expectSuccess } from "../support/project.js";

describe("the builder", () => {
  it("fills an env fallback in the cloud from the config or a secret, never from the shell", async () => {
    const cloud = await startWarmCloud();
    cloud.secrets.values.TOKEN = "from-secret";
    const field = (env) => `f.option({ env: "${env}" }).string()`;
    const job = `import { f } from "jobwright"; import { z } from "zod";
      export default f.command({ version: "2", preAction: (command) => console.log(command.name()) })
        .input(z.object({ a: ${field("A")}, token: ${field("TOKEN")}, mine: ${field("MINE")}.optional(), dry: z.boolean() }))
        .output(z.object({})).handler((input) => console.log(Object.values(input).join()) ?? {});`;
    const project = cloud.project({ "jobs/it.ts": job }, { stag: `env: { A: "from-config" }, secrets: ["TOKEN"]` });
    const { stdout, stderr } = expectSuccess(
      await project.job(["cloud", "run", "stag", "it"], { env: { MINE: "laptop", TOKEN: "laptop" } }),
    );
    expect(stdout).to.equal("it\nfrom-config,from-secret,false\n");
    expect(stderr).to.include("MINE from your shell is not used");
    expect((await project.run("it", ["-V"])).stdout).to.equal("2\n");
  });
});
