import { expect } from "chai";
import { z } from "zod";
import { attempt, columnOf, readLogged, tableOf, withFiles } from "../support/reading.js";
import { collect, expectFailure } from "../support/records.js";

async function read(v, cells, options) {
  const { rows, log } = await readLogged("a.csv", columnOf(cells), { schema: z.object({ v }), ...options });
  return { values: rows.map((row) => row.v), log };
}
const numbers = (cells, options) => read(z.number(), cells, options);
const days = (cells, options) => read(z.iso.date(), cells, options);
const onInvalid = () => {};
const FAR = Array(10_000).fill("7");

describe("a cell with two meanings", () => {
  it("is settled by a later row, and the log says by which", async () => {
    const { values, log } = await numbers(["2.500", "4", "0,75"]);
    expect(values).to.deep.equal([2500, 4, 0.75]);
    expect(log).to.include(`The column "v" has a decimal comma, as '0,75' on line 4 shows`);
    expect((await days(["04/11/2025", "24/11/2025"])).values[0]).to.equal("2025-11-04");
    expect((await days(["04/11/2025", "11/24/2025"])).values[0]).to.equal("2025-04-11");
  });

  it("is settled by an earlier row", async () => {
    const { values, log } = await numbers(["0.75", "2,500"]);
    expect(values).to.deep.equal([0.75, 2500]);
    expect(log).to.include("a decimal point");
  });

  it("is settled in JSON too, under any spelling of the key", async () => {
    const schema = z.object({ netPrice: z.number() });
    const { rows } = await readLogged("a.jsonl", '{"netPrice":"2.500"}\n{"net_price":"0,75"}', { schema });
    expect(rows).to.deep.equal([{ netPrice: 2500 }, { netPrice: 0.75 }]);
  });

  it("stops the reading if nothing settles it, also with onInvalid", async () => {
    await expectFailure(numbers(["2,500", "3,100"], { onInvalid }), "line 2", "--read decimal=,", "--read decimal=.");
    await expectFailure(numbers(["€2.500"]), "two ways");
    await expectFailure(read(z.bigint(), ["2.000"]), "two ways");
    const flags = "--read dateFormat=DD-MM-YYYY or --read dateFormat=MM-DD-YYYY";
    await expectFailure(days(["04-11-2025"], { onInvalid }), flags);
  });

  it("is a decimal, with a warning, if a program could have written it", async () => {
    const { values, log } = await numbers(["2.500", "4.125"]);
    expect(values).to.deep.equal([2.5, 4.125]);
    expect(log).to.include("--read decimal=,");
    expect((await numbers(["0.5", "2.500"])).log).to.equal("");
    await expectFailure(numbers(["2.500", "2,500"]), "line 3", "two ways");
  });

  it("is not guessed beside a column with decimal commas", async () => {
    const schema = z.object({ a: z.number(), b: z.number() });
    await expectFailure(readLogged("a.csv", "a;b\n2.500;3\n4;0,75\n", { schema }), 'column "a"', "two ways");
  });

  it("stops the reading where a later row contradicts what was read", async () => {
    await expectFailure(numbers(["2.500", ...FAR, "0,75"], { onInvalid }), "line 10003", "earlier rows", "--read");
    await expectFailure(numbers(["0,75", ...FAR, "0.5"], { onInvalid }), "line 10003", "'0,75' on line 2");
    await expectFailure(numbers(["0.5", "2,500", "0,75"], { onInvalid }), "line 4");
    await expectFailure(days(["24/11/2025", "11/24/2025"], { onInvalid }), "the day first", "the month first");
    await expectFailure(numbers(["£5", "5 GBP", "¥5"], { onInvalid }), "line 4", "another currency");
  });

  it("is only an invalid record where it strays among plain cells", async () => {
    expect((await numbers(["0,75", "1.5", "2.5"], { onInvalid })).values).to.deep.equal([1.5, 2.5]);
    expect((await numbers(["1.5", "0,75"], { onInvalid })).values).to.deep.equal([1.5]);
    expect((await numbers(["1", "2,500", "3"], { onInvalid })).values).to.deep.equal([1, 3]);
    expect((await days(["2025-01-02", "2025-01-03", "04/11/2025"], { onInvalid })).values).to.have.length(2);
  });

  it("is looked into only so far ahead, in rows and in size", async () => {
    for (const [note, most] of [
      ["x", 10_002],
      ["x".repeat(2 ** 20), 10],
    ]) {
      let count = 0;
      function* endless() {
        yield ["v", "note"];
        for (; ; count++) yield ["2,500", note];
      }
      const { error } = await attempt("a.csv", "", { schema: z.object({ v: z.number() }), format: tableOf(endless()) });
      expect(error.message).to.include("two ways");
      expect(count).to.be.below(most);
    }
  });

  it("does not hold back the records before a mistake that lies ahead", async () => {
    const seen = [];
    const { error } = await withFiles({ "a.csv": 'v;w\n2.500;a\n0,75;b\n3;"c\n' }, async (open) => {
      for await (const { v } of await open("a.csv", { schema: z.object({ v: z.number() }) })) seen.push(v);
    });
    expect(seen).to.deep.equal([2500, 0.75]);
    expect(error.message).to.include("never closed");
  });

  it("keeps the order for a caller that asks for several records at once", async () => {
    const { rows } = await withFiles({ "a.csv": columnOf(["1", "2.500", "0,75"]) }, async (open) => {
      const records = await open("a.csv", { schema: z.object({ v: z.number() }) });
      const steps = await Promise.all([records.next(), records.next()]);
      return [...steps.map(({ value }) => value), ...(await collect(records))];
    });
    expect(rows).to.deep.equal([{ v: 1 }, { v: 2500 }, { v: 0.75 }]);
  });
});
