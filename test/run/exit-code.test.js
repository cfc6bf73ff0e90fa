import { expect } from "chai";
import { source } from "../support/source.js";

const { exitCodeFor, failureCodeFor } = source("src/run/exit-code.ts");

describe("the exit code", () => {
  for (const [asked, ending, code] of [
    [0, {}, 0],
    [3, {}, 3],
    [256, {}, 1],
    [0, { hasLostData: true }, 1],
    [3, { hasLostData: true, failureCode: 4 }, 3],
    [0, { failureCode: 4 }, 4],
    [256, { failureCode: 4 }, 4],
    [0, { failureCode: 512 }, 1],
    [0, { signal: "SIGHUP" }, 129],
    [3, { signal: "SIGINT" }, 130],
    [0, { signal: "SIGTERM", failureCode: 4 }, 143],
  ]) {
    it(`is ${code} when ${asked} is asked for after ${JSON.stringify(ending)}`, () => {
      expect(exitCodeFor(asked, ending)).to.equal(code);
    });
  }

  for (const [signal, setByJob, code] of [
    [undefined, undefined, 1],
    [undefined, 0, 1],
    [undefined, "3", 3],
    ["SIGINT", 3, 130],
    ["SIGNONE", undefined, 1],
  ]) {
    it(`of a failure is ${code} for the signal ${signal} and the job's code ${setByJob}`, () => {
      expect(failureCodeFor(signal, setByJob)).to.equal(code);
    });
  }
});
