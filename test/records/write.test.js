import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { writeOutputRecords } from "jobwright";
import { until } from "../support/project.js";
import { expectFailure, inJob, write } from "../support/records.js";

const textOf = async (...args) => String(await write(...args));

describe("writeOutputRecords", () => {
  it("has one spelling for each kind of value", async () => {
    const row = { on: new Date(0), id: 2n ** 64n, none: null, empty: "", ok: true, tags: ["a", 1n], n: -1.5 };
    expect(await textOf("a.csv", [row])).to.equal(
      'on,id,none,empty,ok,tags,n\n1970-01-01T00:00:00.000Z,18446744073709551616,,"",true,"[""a"",1]",-1.5\n',
    );
    expect(await textOf("a.jsonl", [row])).to.equal(
      '{"on":"1970-01-01T00:00:00.000Z","id":18446744073709551616,"none":null,"empty":"","ok":true,"tags":["a",1],"n":-1.5}\n',
    );
  });

  it("writes a JSON array as writeJson does", async () => {
    for (const rows of [[], [{ a: { b: ["\n"] } }, { a: 2 }]]) {
      expect(await textOf("a.json", rows)).to.equal(`${JSON.stringify(rows, null, 2)}\n`);
    }
  });

  it("lets no text become a formula, and keeps negative numbers", async () => {
    const rows = ["=1+1", "+1", "-1+1", "@A1", "\tx", "'=x", -5, -5n, "-5.25"].map((value) => ({ "=a": value, b: 0 }));
    const cells = (await textOf("a.csv", rows)).split(/,[b0]\n/);
    expect(cells).to.deep.equal(["'=a", "'=1+1", "'+1", "'-1+1", "'@A1", "'\tx", "''=x", "-5", "-5", "-5.25", ""]);
  });

  it("orders by `columns`, and writes the header without any record", async () => {
    const options = { columns: ["b", "a", "constructor", "__proto__"], delimiter: ";" };
    expect(await textOf("a.csv", [{ a: 1, b: 2 }], options)).to.equal("b;a;constructor;__proto__\n2;1;;\n");
    expect(await textOf("a.tsv", [], { columns: ["a", "b"] })).to.equal("a\tb\n");
  });

  it("takes a model's values from toJSON, and a record that the source uses again", async () => {
    function* reusing() {
      const row = {};
      for (row.n = 1; row.n < 3; row.n++) yield row;
      yield { hidden: true, toJSON: () => ({ n: 3 }) };
    }
    expect(await textOf("a.csv", reusing())).to.equal("n\n1\n2\n3\n");
  });

  it("finishes a write that the handler did not await", async () => {
    const { files } = await inJob(() => void writeOutputRecords("a.csv", [{ a: 1 }]));
    expect(String(files["a.csv"])).to.equal("a\n1\n");
  });

  for (const [name, [path, rows, options, text]] of Object.entries({
    "a key that the header lacks": ["a.csv", [{ a: 1 }, { a: 2, b: 3 }], {}, 'Record 2 for a.csv has the key "b"'],
    "a key that `columns` lacks": ["a.jsonl", [{ a: 2, b: null }], { columns: ["a"] }, 'has the key "b"'],
    "a column twice": ["a.csv", [], { columns: ["a", "a"] }, '"a" twice'],
    "a column without a name": ["a.csv", [{ "": 1 }], {}, "has no name"],
    "a header that names a delimiter": ["a.csv", [{ "sep=;": 1 }], {}, "naming the delimiter"],
    "a list for a record": ["a.csv", [[1]], {}, "must be an object, not Array"],
    "an invalid date": ["a.csv", [{ a: new Date("x") }], {}, "an invalid date"],
    "a promise in a cell": ["a.csv", [{ a: Promise.resolve() }], {}, "a Promise"],
    "half a character": ["a.csv", [{ a: "😀".slice(0, 1) }], {}, "half of a character"],
    "a promise of records": ["a.csv", Promise.resolve([]), {}, "Await the promise"],
  })) {
    it(`refuses ${name}, and writes nothing`, async () => {
      const { files } = await inJob(() => expectFailure(writeOutputRecords(path, rows, options), text));
      expect(files).to.deep.equal({});
    });
  }
});

/** Sources without an end. Each counts its records in `state`, and notes there that it was closed. */
const SOURCES = {
  stream: (state, next) =>
    new Readable({
      objectMode: true,
      read() {
        this.push(next());
      },
      destroy(error, done) {
        state.isClosed = true;
        done(error);
      },
    }),
  "cursor with a generator": (state, next) => ({
    close: () => Object.assign(state, { isClosed: true }),
    async *[Symbol.asyncIterator]() {
      try {
        for (;;) yield next();
      } finally {
        this.close();
      }
    },
  }),
  "cursor with only next and close": (state, next) => ({
    close: () => Object.assign(state, { isClosed: true }),
    [Symbol.asyncIterator]: () => ({ next: async () => ({ done: false, value: next() }) }),
  }),
};

const failingFormat = {
  kind: "table",
  async *write(batches) {
    yield JSON.stringify(await batches[Symbol.asyncIterator]().next());
    throw new Error("the format broke");
  },
};

describe("the source of writeOutputRecords", () => {
  const FAILURES = {
    "a bad path": ["../a.csv", {}, ".."],
    "an unknown option": ["a.csv", { colums: [] }, "colums"],
    "an unknown format": ["a.nope", {}, "No plugin knows"],
    "bad columns": ["a.jsonl", { columns: [] }, "no columns"],
    "a bad record": ["a.csv", {}, "record 600"],
    "a bad record under gzip": ["a.json.gz", {}, "Record 600"],
    "a format that throws": ["a.x", { format: failingFormat }, "the format broke"],
  };
  for (const [kind, create] of Object.entries(SOURCES)) {
    for (const [name, [path, options, text]] of Object.entries(FAILURES)) {
      it(`is closed after ${name}, as a ${kind}`, async () => {
        const state = { count: 0 };
        const source = create(state, () => ({ a: ++state.count < 600 ? 1 : Symbol("bad") }));
        const { files } = await inJob(() => expectFailure(writeOutputRecords(path, source, options), text));
        expect([state.isClosed, files]).to.deep.equal([true, {}]);
      });
    }

    it(`is read no faster than the format takes it, as a ${kind}`, async () => {
      const state = { count: 0 };
      const gate = {};
      const format = {
        kind: "table",
        async *write(batches) {
          for await (const _ of batches) yield await new Promise((_, fail) => Object.assign(gate, { fail }));
        },
      };
      const writing = write(
        "a.x",
        create(state, () => ({ a: ++state.count })),
        { format },
      );
      await until(() => gate.fail);
      await sleep(20);
      expect(state.count).to.be.within(1, 300);
      gate.fail(new Error("enough"));
      await expectFailure(writing, "enough");
    });
  }

  it("gives its own error, also if it fails before its turn", async () => {
    await inJob(() => {
      const stream = new Readable({ objectMode: true, read() {} });
      const writing = writeOutputRecords("a.csv.gz", stream);
      stream.destroy(new Error("connection lost"));
      return expectFailure(writing, "connection lost");
    });
  });

  it("fails the write if it is destroyed before its end", async () => {
    const stream = new Readable({ objectMode: true, read: () => setImmediate(() => stream.destroy()) });
    stream.push({ a: 1 });
    await expectFailure(write("a.csv", stream), "Premature close");
  });
});
