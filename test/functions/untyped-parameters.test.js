import { expect } from "chai";
import { createProject, expectRefusal, jsonOf, ZODS } from "../support/project.js";

const SOURCE = `
  export const store = (data: unknown, extra = undefined, note: string | undefined = undefined) => ({ data, extra, note });
  export const fetchData = (limit: number) => limit;`;

for (const [version, zod] of Object.entries(ZODS)) {
  describe(`a plain function, on ${version}`, () => {
    let project;
    before(() => {
      project = createProject({ "jobs/@f.ts": SOURCE }, { zod });
    });

    it("takes exact JSON for an unknown parameter, and may leave out a default of undefined", async () => {
      const given = await project.run("f/store", ["--data", '{"a":[1,"2"]}', "--json"]);
      expect(jsonOf(given)).to.deep.equal({ data: { a: [1, "2"] } });
      expectRefusal(await project.run("f/store", ["--data", "[9007199254740993]"]), "does not fit a number exactly");
      expectRefusal(await project.run("f/store"), "data");
    });

    it("is called by its name as written, and refuses a number in one line", async () => {
      const { stderr } = await project.run("f/fetchData", ["abc"]);
      expect(stderr).to.equal("error: invalid argument 'limit': expected number, received nan\n");
      expect((await project.run("f/fetchData", ["--help"])).stdout).to.include("f/fetch-data");
    });
  });
}
