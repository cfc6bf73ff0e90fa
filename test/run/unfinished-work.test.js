import { stat } from "node:fs/promises";
import { expect } from "chai";
import { source } from "../support/source.js";

const { settleFileRequests } = source("src/run/unfinished-work.ts");

describe("waiting for calls of fs", () => {
  it("fails when they never end", async () => {
    const loop = { isOn: true };
    const looping = (async () => {
      while (loop.isOn) await stat(".");
    })();
    const error = await settleFileRequests(async () => {}, 0.05).catch((thrown) => thrown);
    loop.isOn = false;
    await looping;
    expect(error?.message).to.include("Calls of fs were still being made 0.05 s after the handler returned");
  });
});
