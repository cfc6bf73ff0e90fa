import { execFileSync } from "node:child_process";
import { expect } from "chai";

const SOURCE = new URL("../../support/source.js", import.meta.url);

function printedBy(body) {
  const program = `import { source } from "${SOURCE}";
    const { takeSlot } = source("plugins/files/slots.ts");
    const neverEnding = (length) => Promise.all(Array.from({ length }, () => takeSlot("read", { isStream: true })));
    ${body}`;
  return execFileSync(process.execPath, ["--input-type=module", "--eval", program], { encoding: "utf8" });
}

describe("the slots of streams that never end", () => {
  it("hold no timer that keeps the process alive, while nobody waits", () => {
    const body = `await neverEnding(3); console.log(process.getActiveResourcesInfo().includes("Timeout"));`;
    expect(printedBy(body)).to.equal("false\n");
  });

  it("keep the process alive until each waiting stream has had its turn", () => {
    expect(printedBy(`await neverEnding(70); console.log("all");`)).to.equal("all\n");
  });
});
