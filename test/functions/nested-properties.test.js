import { expect } from "chai";
import { createProject, expectRefusal, expectSuccess, jsonOf, ZODS } from "../support/project.js";

const SOURCE = `
  /** @param o.cache.size How many entries */
  export const nested = (o: { host?: string; cache: { /** Fill it first */ warm: boolean; size?: number; host?: string; tasks?: number; disk: { sync: boolean } } }) => o;
  export const safe = (o: { run: { dry: boolean; limit?: number } } = { run: { dry: true } }) => o;
  export const purge = (ids: string[], { apply }: { apply: boolean }) => ({ ids, apply });`;

describe("a plain function's nested properties", () => {
  const projects = {};
  before(() => {
    for (const zod of Object.values(ZODS)) projects[zod] = createProject({ "jobs/@f.ts": SOURCE }, { zod });
  });

  for (const [version, zod] of Object.entries(ZODS)) {
    it(`are off without a flag, on ${version}`, async () => {
      const result = await projects[zod].run("f/nested", ["--json"]);
      expect(jsonOf(result)).to.deep.equal({ cache: { warm: false, disk: { sync: false } } });
    });
  }

  it("are flags under their own names, where those are free", async () => {
    const words = ["--warm", "--sync", "--host", "a", "--cache.host", "b", "--cache.tasks", "2", "--json"];
    expect(jsonOf(await projects.zod.run("f/nested", words))).to.deep.equal({
      host: "a",
      cache: { warm: true, host: "b", tasks: 2, disk: { sync: true } },
    });
  });

  it("show their JSDoc in help", async () => {
    const { stdout } = expectSuccess(await projects.zod.run("f/nested", ["--help"]));
    expect(stdout).to.match(/--warm <boolean>.*\n.*Fill it first/);
    expect(stdout).to.match(/--size <number>.*\n.*How many entries/);
    expect(stdout).to.include("--cache.tasks <number>");
  });

  it("never switch off what the function's default switches on", async () => {
    expectRefusal(await projects.zod.run("f/safe", ["--limit", "5"]), "required option '--dry' not specified");
  });

  it("do not take a word after a switch for an argument", async () => {
    expectRefusal(await projects.zod.run("f/purge", ["u1", "--apply", "no"]), "Write --apply=false");
  });
});
