import { once } from "node:events";
import { Readable } from "node:stream";
import { expect } from "chai";
import { source } from "../support/source.js";

const { relayLines } = source("src/run/relay.ts");

/** Each write that the chunks cause. Latin-1 shows every byte as it is. */
async function writesFor(chunks) {
  const stream = Readable.from(chunks.map((chunk) => Buffer.from(chunk, "latin1")));
  const writes = [];
  relayLines(stream, Buffer.from("> "), (lines) => writes.push(lines.toString("latin1")));
  await once(stream, "end");
  return writes;
}

describe("relaying a task's output", () => {
  for (const [what, chunks, writes] of [
    ["prefixes each line, even an empty one", ["a\n\nb\n"], ["> a\n> \n> b\n"]],
    [
      "joins a line's pieces, so that a secret is masked whole",
      ["a\nhun", "ter", "2\nb\n"],
      ["> a\n", "> hunter2\n> b\n"],
    ],
    ["ends an unfinished last line", ["a\nb"], ["> a\n", "> b\n"]],
    ["keeps bytes that are not text", ["\xff\0\r\xc3", "\xa9\n"], ["> \xff\0\r\xc3\xa9\n"]],
    ["writes nothing for a silent task", [], []],
  ]) {
    it(what, async () => expect(await writesFor(chunks)).to.deep.equal(writes));
  }
});
