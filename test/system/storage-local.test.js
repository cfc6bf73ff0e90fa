import { expect } from "chai";
import { createProject, expectSuccess, start, until } from "../support/project.js";

/** Adds 1 to a counter until the file `stop` exists, and prints each value that it wrote. */
const RACER = `import { existsSync, writeSync } from "node:fs";
  import "jobwright";
  import { host } from "jobwright/plugin";
  const [backend] = await host().runHook("jobwright:storage", { scheme: "file", uri: process.cwd() + "/state" });
  while (!existsSync("stop")) {
    const file = await backend.readVersioned("counter");
    const next = Number(file?.content ?? 0) + 1;
    const options = { version: file?.version, contentType: "text/plain" };
    if (await backend.writeIf("counter", Buffer.from(String(next)), options)) writeSync(1, next + "\\n");
    const others = (await backend.list()).filter((path) => path !== "counter");
    if (others.length > 0) throw new Error("Listed " + others);
  }`;

describe("conditional writes on a local disk", () => {
  it("let one process win each version, though others are frozen or killed while they hold the claim", async () => {
    const project = createProject({ "race.js": RACER });
    const racers = [0, 1, 2, 3].map(() => start(process.execPath, ["race.js"], { cwd: project.dir }));
    const counter = () => (project.has("state/counter") ? Number(project.read("state/counter")) : 0);
    const untilMore = (more) => {
      const goal = counter() + more;
      return until(() => counter() >= goal);
    };
    const signalAll = (signal, some = racers) => some.map(({ child }) => child.kill(signal));
    const isClaimed = () => project.has("state/.jobwright-partial-claim-counter");
    /** Freezes all racers at a moment when one has the claim. */
    const freezeInClaim = () =>
      until(() => {
        signalAll("SIGSTOP");
        if (isClaimed()) return true;
        signalAll("SIGCONT");
      });

    try {
      await Promise.all(racers.map(({ waitFor }) => waitFor("\n")));
      for (const racer of [...racers, ...racers]) {
        await freezeInClaim();
        signalAll("SIGCONT", [racer]);
        await untilMore(3);
        signalAll("SIGCONT");
        await untilMore(20);
      }
      await freezeInClaim();
      signalAll("SIGKILL", racers.slice(1));
      signalAll("SIGCONT");
      await untilMore(20);
      project.write({ stop: "" });
      expectSuccess(await racers[0].done);
    } finally {
      signalAll("SIGKILL");
    }

    const results = await Promise.all(racers.map(({ done }) => done));
    expect(results.map(({ stderr }) => stderr).join("")).to.equal("");
    const values = results.flatMap(({ stdout }) => stdout.split("\n").filter(Boolean));
    expect(new Set(values).size).to.equal(values.length);
    // A killed racer may not have printed its last value.
    expect(counter() - values.length).to.be.within(0, 3);
  });
});
