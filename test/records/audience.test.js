import { expect } from "chai";
import { z } from "zod";
import { createProject, expectSuccess, handlerSource } from "../support/project.js";
import { expectFailure, read, write } from "../support/records.js";

const textOf = async (...args) => String(await write(...args));
const PROGRAM = { audience: "program" };

class Money {
  toJSON = () => "-19.90";
}

describe("the audience of written records", () => {
  it("gives a program the exact text, which reads back unchanged", async () => {
    const rows = ["+31 6", "=1+1", "'=1+1", "''@x", "'a", "\\."].map((text) => ({ text }));
    const file = await textOf("a.csv", rows, PROGRAM);
    expect(file).to.equal(`text\n+31 6\n=1+1\n"'=1+1"\n"''@x"\n'a\n"\\."\n`);
    expect(await read("a.csv", file)).to.deep.equal(rows);
  });

  it("still takes the guard off a cell that is quoted for another reason", async () => {
    const rows = [{ a: "=a,b", b: "=a:b" }];
    for (const delimiter of [",", ":"]) {
      expect(await read("a.csv", await write("a.csv", rows, { delimiter }), { delimiter })).to.deep.equal(rows);
    }
    expect(await read("a.csv", `"a"\n"'=1"\n`)).to.deep.equal([{ a: "=1" }]);
  });

  it("gives a program a record without values as nulls", async () => {
    expect(await textOf("a.csv", [{ a: null, b: null }], PROGRAM)).to.equal("a,b\n,\n");
  });

  it("gives Excel a byte-order mark, the guard, and the decimal mark for numbers alone", async () => {
    const rows = [{ n: -1234.5, money: new Money(), text: "1.5", formula: "=1" }];
    const file = await textOf("a.csv", rows, { audience: "excel", delimiter: ";", decimal: "," });
    expect(file).to.equal("\uFEFFn;money;text;formula\n-1234,5;-19,90;1.5;'=1\n");
    const schema = z.object({ n: z.number(), money: z.number(), text: z.string(), formula: z.string() });
    expect(await read("a.csv", file, { schema, decimal: "," })).to.deep.equal([{ ...rows[0], money: -19.9 }]);
  });

  it("refuses options that make no sense", async () => {
    await expectFailure(write("a.csv", [], { audience: "Excel" }), '"program" or "excel"');
    await expectFailure(write("a.csv", [], { decimal: ";" }), '"." or ","');
    await expectFailure(write("a.csv", [], { ...PROGRAM, decimal: "," }), "decimal comma");
  });

  it("is told once for each file of what will not arrive as it was given", async () => {
    const project = createProject({
      "jobs/a.ts": handlerSource(`const rows = [{ a: "x" }, { a: "+31" }, { a: "=1" }];
        await jw.writeOutputRecords("plain.csv", rows);
        await jw.writeOutputRecords("safe.csv", [{ a: "-5" }]);
        await jw.writeOutputRecords("excel.csv", rows, { audience: "excel" });
        await jw.writeOutputRecords("program.csv", [...rows, { a: "'=a,b" }, {}, {}], { audience: "program" });`),
    });
    const { stderr } = expectSuccess(await project.run("a"));
    expect(stderr.match(/(?<=Warning: ).*? has \w+ \w+ \w+/g)).to.deep.equal([
      "Record 2 of plain.csv has text that a",
      "Record 4 of program.csv has text that starts",
    ]);
    expect(stderr.match(/Record \d of program.csv has no values/g)).to.deep.equal([
      "Record 5 of program.csv has no values",
    ]);
  });
});

describe("an object in a written record", () => {
  class Secretive {
    #amount = 1;
    get amount() {
      return this.#amount;
    }
  }

  it("is written as hex if it is bytes, and as a list if it is another typed array", async () => {
    const row = { a: Buffer.from([0, 255]), b: [new Uint8Array([9, 1]).subarray(1)], c: new Float32Array([0.5]) };
    expect(await textOf("a.csv", [row])).to.equal(String.raw`a,b,c${"\n"}\x00ff,"[""\\x01""]",[0.5]${"\n"}`);
    expect(JSON.parse(await textOf("a.jsonl", [row]))).to.deep.equal({ a: "\\x00ff", b: ["\\x01"], c: [0.5] });
  });

  it("keeps its fields, or its own text if it has none", async () => {
    class Empty {}
    class Id {
      toString() {
        return "id-7";
      }
    }
    const row = { a: new Empty(), b: new Id(), c: Object.assign(new Secretive(), { n: 1 }), d: new Map([["k", 1]]) };
    expect(await textOf("a.jsonl", [row], PROGRAM)).to.equal('{"a":{},"b":"id-7","c":{"n":1},"d":{"k":1}}\n');
  });

  for (const path of ["a.csv", "a.jsonl"]) {
    it(`is refused by name in ${path} if it would arrive as another value`, async () => {
      await expectFailure(write(path, [{ photo: Buffer.from("a") }], PROGRAM), "a Buffer", '"photo"');
      await expectFailure(write(path, [{ a: { photo: new Uint8Array(1) } }], PROGRAM), "a Uint8Array", '"photo"');
      await expectFailure(write(path, [{ price: new Secretive() }]), "a Secretive", '"price"');
    });
  }
});

describe("days in a process outside UTC", () => {
  const project = () =>
    createProject({
      "input/days.csv": "born,seen\n1990-05-17,2026-03-01T09:30:00Z\n1990-05-18,2026-03-02T00:00:00Z\n",
      "jobs/a.ts": handlerSource(`const born = new Date(1990, 4, 17);
        const rows = [{ born, seen: new Date(5000) }, { born, seen: born }];
        await jw.writeOutputRecords("plain.csv", rows);
        await jw.writeOutputRecords("program.jsonl", rows, { audience: "program" });
        const schema = z.object({ born: z.date(), seen: z.date() });
        for await (const row of jw.readInputRecords("days.csv", { schema })) console.log(row.born.toISOString());`),
    });

  for (const [TZ, offset, instant] of [
    ["Europe/Amsterdam", "+02:00", "1990-05-16T22:00:00.000Z"],
    ["America/St_Johns", "-02:30", "1990-05-17T02:30:00.000Z"],
  ]) {
    it(`are warned of in both directions, and keep their day for a program, in ${TZ}`, async () => {
      const zoned = project();
      const { stdout, stderr } = expectSuccess(await zoned.run("a", [], { env: { TZ } }));
      expect(stderr.match(/(?<=Warning: ).*?midnight/g)).to.deep.equal([
        'plain.csv: Each date in "born" is midnight',
        'program.jsonl: Each date in "born" is midnight',
        'days.csv: "born" is read as midnight',
      ]);
      expect(stdout).to.equal("1990-05-17T00:00:00.000Z\n1990-05-18T00:00:00.000Z\n");
      expect(zoned.read("output/plain.csv")).to.include(`${instant},${instant}`);
      expect(zoned.read("output/program.jsonl")).to.include(`"1990-05-17T00:00:00.000${offset}","seen":"${instant}"`);
    });
  }

  it("need no warning in UTC", async () => {
    expect(expectSuccess(await project().run("a", [], { env: { TZ: "UTC" } })).stderr).not.to.include("Warning");
  });
});
