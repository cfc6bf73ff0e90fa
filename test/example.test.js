import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { exampleService, expectSuccess } from "./support/project.js";

describe("the example's export-users", () => {
  it("leaves out deleted users unless asked, and keeps to the limit", async () => {
    const service = exampleService();
    const idsAfter = async (...flags) => {
      expect(expectSuccess(await service.run("export-users", flags)).stderr).to.include(
        service.path("output/users.json"),
      );
      return JSON.parse(service.read("output/users.json")).map(({ id }) => id);
    };
    expect(await idsAfter())
      .to.have.length(7)
      .and.not.include("u006");
    expect(await idsAfter("--include-deleted")).to.have.length(8);
    expect(await idsAfter("--limit", "2")).to.deep.equal(["u001", "u002"]);
    expect(await idsAfter("--limit", "0")).to.deep.equal([]);
  });

  it("writes CSV in which no cell is a formula", async () => {
    const service = exampleService();
    expectSuccess(await service.run("export-users", ["--format", "csv"]));
    const names = parse(service.read("output/users.csv"), { columns: true }).map(({ name }) => name);
    expect(names).to.include.members([
      "Test, Comma",
      "見本 ユーザー",
      `'=HYPERLINK("https://example.com")`,
      "'+Plus Sign",
    ]);
  });
});
