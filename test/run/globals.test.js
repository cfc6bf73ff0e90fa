import { expect } from "chai";
import { config, createProject, expectSuccess, handlerSource } from "../support/project.js";

/** A preload: notes every function of Node's that a job can reach, and gives a way to list those that are replaced. */
const WITNESS = `const holders = { globalThis, process, console, stdout: process.stdout, stderr: process.stderr };
  for (const name of ["child_process", "events", "fs", "fs/promises", "http", "https", "module", "net", "stream", "timers", "timers/promises", "v8", "worker_threads"]) {
    holders[name] = require(name);
  }
  const valuesOf = (holder) => Object.entries(Object.getOwnPropertyDescriptors(holder)).filter(([, { value }]) => typeof value === "function");
  for (const [name, holder] of Object.entries(holders)) {
    for (const [key, { value }] of valuesOf(holder)) {
      if (!/^[A-Z]/.test(key) || !value.prototype || Object.values(holders).includes(value)) continue;
      holders[name + "." + key] = value;
      holders[name + "." + key + ".prototype"] = value.prototype;
    }
  }
  const watched = Object.entries(holders).flatMap(([name, holder]) => valuesOf(holder).map(([key]) => [name, holder, key]));
  watched.push(["process", process, "env"], ["stdout", process.stdout, "write"], ["stderr", process.stderr, "write"]);
  watched.push(["net.Socket.prototype", holders["net.Socket.prototype"], "push"], ["globalThis.Error", Error, "prepareStackTrace"]);
  const before = watched.map(([, holder, key]) => holder[key]);
  const flags = holders.v8.cachedDataVersionTag();
  globalThis.replaced = () => {
    const names = watched.filter(([, holder, key], index) => holder[key] !== before[index]).map(([name, , key]) => name + "." + key);
    return [...new Set(names), ...(flags === holders.v8.cachedDataVersionTag() ? [] : ["V8's flags"])];
  };`;

/** Each has its reason in docs/architecture.md. */
const ALLOWED = [
  "globalThis.Error.prepareStackTrace",
  "module._load",
  "module._resolveFilename",
  "process.reallyExit",
  "worker_threads.Worker",
];

describe("a job", () => {
  it("sees Node's own globals and prototypes, as it loads and as it runs", async () => {
    const project = createProject({
      "job-runner.config.ts": config("initialize() {}"),
      "witness.cjs": WITNESS,
      "input/big": Buffer.alloc(2e7),
      "jobs/it.ts": handlerSource(
        `await jw.getFileWriter().writeStream("copy", jw.readInputStream("big"));
        console.log(JSON.stringify([atLoad, replaced()]));`,
        "const atLoad = replaced();",
      ),
    });
    const env = { NODE_OPTIONS: `--require ${project.path("witness.cjs")}` };
    const { stdout } = expectSuccess(await project.run("it", [], { env }));
    for (const replaced of JSON.parse(stdout)) expect(replaced).to.have.members(ALLOWED);
  });
});
