import { expect } from "chai";
import { source } from "../support/source.js";

const { wrapped } = source("src/terminal/wrap.ts");
const { shellLine } = source("src/core/terminal.ts");

const at = (columns, text) => wrapped(text, { isTTY: true, columns });
const rowsOf = (columns, text) => at(columns, text).match(new RegExp(`.{1,${columns}}`, "g"));

describe("a long message", () => {
  it("breaks no word at any width, and gains only spaces", () => {
    const text = "The job's file isn't there, so it can't be read.\nName another one, or create it first.";
    for (let columns = 10; columns < 60; columns++) {
      expect(rowsOf(columns, text).join(" ").split(/ +/)).to.deep.equal(text.split(/\s/));
      expect(at(columns, text).replace(/ +/g, " ")).to.equal(text);
    }
  });

  it("keeps a command on one line, and its quoted words as they are", () => {
    const quoted = ["it's a b c", '{"a": "b c d"}', "--name=x y z", "a b\nc d e f"].map((word) => shellLine([word]));
    for (let columns = 5; columns < 60; columns++) {
      const shown = at(columns, `It's done with: job run ${quoted.join(" ")} --dry-run`);
      for (const word of quoted) expect(shown).to.include(` ${word} `);
      expect(shown.split("\n")).to.have.length(2);
    }
  });

  it("stays as it is in a pipe", () => {
    expect(wrapped("one two three", { columns: 5 })).to.equal("one two three");
  });
});
