import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { source } from "../support/source.js";

const { machineMark } = source("src/history/machine-mark.ts");
const { hasEnded } = source("src/history/liveness.ts");
const { hasEndedByPs } = source("src/durable/ps.ts");
const { startOfProcess } = source("src/durable/process-status.ts");

describe("a killed run on macOS", () => {
  const startedAt = String(Date.UTC(2026, 0, 5, 9, 30, 0, 400));

  it("is told from a later process with its id", () => {
    assert.equal(hasEndedByPs("S+   Mon Jan  5 09:30:00 2026\n", startedAt), false);
    assert.equal(hasEndedByPs("S+   Mon Jan  5 09:31:00 2026\n", startedAt), true);
    assert.equal(hasEndedByPs("Z    Mon Jan  5 09:30:00 2026\n", startedAt), true);
    assert.equal(startOfProcess("darwin"), String(Math.ceil(performance.timeOrigin)));
  });

  it("is not declared without evidence", () => {
    assert.equal(hasEndedByPs("", startedAt), false);
    assert.equal(hasEndedByPs("S Mon Jan  5 09:31:00 2026", undefined), false);
  });

  it("is found under an earlier host name, but not on another machine", () => {
    const { pid } = spawnSync(process.execPath, ["--version"]);
    const here = machineMark("darwin", process.execPath);
    const recordOf = (machine) => ({ host: "an-earlier-name", process: { pid, machine } });
    assert.equal(hasEnded(recordOf(here), here), true);
    assert.equal(hasEnded(recordOf("another"), here), false);
    assert.equal(hasEnded(recordOf(undefined), undefined), false);
    assert.equal(machineMark("linux", process.execPath), undefined);
  });
});
