import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { exampleService, expectSuccess } from "../support/project.js";
import { releasedProject } from "../support/released.js";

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

  it("writes what the released example wrote", async () => {
    const services = [exampleService(), releasedProject("examples/service")];
    for (const format of ["csv", "json"]) {
      for (const service of services) expectSuccess(await service.run("export-users", ["--format", format]));
      const [ours, released] = services.map((service) => service.read(`output/users.${format}`));
      expect(ours).to.equal(released);
    }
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

describe("the example's import-users", () => {
  const importing = async (content) => {
    const service = exampleService().write({ "input/sheet.csv": content });
    return { service, result: await service.run("import-users", ["--file", "sheet.csv"]) };
  };

  for (const [name, content] of Object.entries({
    "semicolons, a BOM and empty rows": "\uFEFFE-Mail; NAME ;Plan\r\n;;\r\na@example.com;Zoë, B;Team\r\n\r\n",
    "UTF-16 with tabs and a title": Buffer.from(
      "\uFEFFNew users\n\nplan\tname\temail\nteam\tZoë, B\ta@example.com",
      "utf16le",
    ),
  })) {
    it(`reads ${name}`, async () => {
      const { service, result } = await importing(content);
      expectSuccess(result);
      expect(JSON.parse(service.read("output/imported-users.json"))).to.deep.equal([
        { email: "a@example.com", name: "Zoë, B", plan: "team" },
      ]);
    });
  }

  it("imports nothing if a row is bad, and names its line", async () => {
    const { service, result } = await importing("email,name,plan\na@example.com,A,team\nnope,B,team\n");
    expect([result.code, service.has("output")]).to.deep.equal([1, false]);
    expect(result.stderr).to.include("sheet.csv, line 3, email");
  });
});

describe("the example's write-profiles", () => {
  it("goes on after its limit, and writes each profile once", async () => {
    const service = exampleService();
    const written = async (...flags) => {
      const { stderr } = expectSuccess(await service.run("write-profiles", flags));
      return stderr.match(/u\d+(?=\.json)/g).sort();
    };
    expect(await written("--limit", "3")).to.deep.equal(["u001", "u002", "u003"]);
    expect(await written()).to.deep.equal(["u004", "u005", "u006", "u007", "u008"]);
    expect(JSON.parse(service.read("output/profiles/u002.json"))).to.deep.equal({ name: "Zoë Exemple", plan: "team" });
  });
});
