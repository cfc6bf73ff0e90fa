import fs from "node:fs";
import os from "node:os";
import { expect } from "chai";
import { source } from "../support/source.js";

const { describeHolder, isAlive, newHolder } = source("src/durable/holder.ts");

const WORKER = { id: "run-1", task: { taskIndex: 2, taskCount: 3, attempt: 1 }, place: "local", user: "ada" };

const systemError = (code) => Object.assign(new Error(code), { code });
const statLine = (state, startedAt) => `7 (a (b) c) ${state} ${"0 ".repeat(18)}${startedAt} 0`;

describe("a lease's holder", () => {
  /** The machine that the module sees. No real process is signalled. */
  let machine;
  let restores;
  const replace = (object, name, value) => {
    const descriptor = Object.getOwnPropertyDescriptor(object, name);
    restores.push(() => Object.defineProperty(object, name, descriptor));
    Object.defineProperty(object, name, { value, configurable: true });
  };
  const replaceReader = (name) => {
    const real = fs[name];
    replace(fs, name, (path, encoding) => {
      if (!/^\/(proc\/|etc\/machine-id)/.test(path)) return real(path, encoding);
      const text = machine.files[path];
      if (text === undefined) throw systemError("ENOENT");
      return encoding || name === "readlinkSync" ? text : Buffer.from(text);
    });
  };

  beforeEach(() => {
    const files = { "/etc/machine-id": "abc\n", "/proc/self/ns/pid": "pid:[1]", "/proc/7/stat": statLine("S", 100) };
    machine = { name: "laptop", files, killError: undefined };
    restores = [];
    replace(process, "pid", 7);
    replace(process, "kill", () => {
      if (machine.killError) throw systemError(machine.killError);
    });
    replace(os, "hostname", () => machine.name);
    replaceReader("readFileSync");
    replaceReader("readlinkSync");
  });
  afterEach(() => {
    for (const restore of restores.reverse()) restore();
  });

  it("records who and where it is, with a new token each time", () => {
    const { token, since, ...rest } = newHolder(WORKER);
    const where = { host: "laptop", pid: 7, machine: "laptop abc pid:[1]", started: "100" };
    expect(rest).to.deep.equal({ run: "run-1", task: 2, attempt: 1, place: "local", user: "ada", ...where });
    expect(Date.parse(since)).to.be.closeTo(Date.now(), 60_000);
    expect(token).not.to.equal(newHolder(WORKER).token);
  });

  it("is alive for 60 s after it last wrote", () => {
    const holder = newHolder(WORKER);
    expect([0, 59_999, 60_000].map((ageMs) => isAlive(holder, ageMs))).to.deep.equal([true, true, false]);
  });

  it("gives way only to a later attempt of the same task and run", () => {
    const holder = newHolder(WORKER);
    const isAliveTo = (asking) => isAlive(holder, 0, { ...holder, ...asking });
    expect(isAliveTo({ attempt: 2 })).to.equal(false);
    for (const asking of [{ attempt: 1 }, { attempt: 0 }, { attempt: 2, task: 0 }, { attempt: 2, run: "run-2" }]) {
      expect(isAliveTo(asking), JSON.stringify(asking)).to.equal(true);
    }
  });

  for (const [what, killError, stat, expected] of [
    ["is gone", "ESRCH", undefined, false],
    ["is another user's", "EPERM", statLine("S", 100), true],
    ["is a zombie", undefined, statLine("Z", 100), false],
    ["id has gone to a later process", undefined, statLine("S", 200), false],
    ["id has gone to another user's later process", "EPERM", statLine("S", 200), false],
    ["does not tell when it started", undefined, undefined, true],
  ]) {
    it(`is ${expected ? "alive" : "dead"} if its process ${what}`, () => {
      const holder = newHolder(WORKER);
      machine.killError = killError;
      machine.files["/proc/7/stat"] = stat;
      expect(isAlive(holder, 0)).to.equal(expected);
    });
  }

  it("is alive if it did not record when it started", () => {
    expect(isAlive({ ...newHolder(WORKER), started: undefined }, 0)).to.equal(true);
  });

  it("is judged by its process id alone on a system without /proc", () => {
    machine.files = {};
    const holder = newHolder(WORKER);
    expect(isAlive(holder, 0)).to.equal(true);
    machine.killError = "ESRCH";
    expect(isAlive(holder, 0)).to.equal(false);
  });

  for (const [what, move] of Object.entries({
    name: () => Object.assign(machine, { name: "server" }),
    id: () => Object.assign(machine.files, { "/etc/machine-id": "def\n" }),
    "process namespace": () => Object.assign(machine.files, { "/proc/self/ns/pid": "pid:[2]" }),
  })) {
    it(`is not judged by its process id on a machine with another ${what}`, () => {
      const holder = newHolder(WORKER);
      move();
      machine.killError = "ESRCH";
      expect(isAlive(holder, 0)).to.equal(true);
    });
  }

  for (const [what, enter] of Object.entries({
    "are called localhost": () => Object.assign(machine, { name: "localhost" }),
    "run it as process 1": () => replace(process, "pid", 1),
  })) {
    it(`is not judged by its process id among containers that ${what}`, () => {
      enter();
      const holder = newHolder(WORKER);
      machine.killError = "ESRCH";
      expect(isAlive(holder, 0)).to.equal(true);
    });
  }

  it("is described by its process or its execution", () => {
    const holder = { ...newHolder(WORKER), since: "noon" };
    expect(describeHolder(holder)).to.equal("ada on laptop (process 7) since noon");
    const inCloud = { ...holder, place: "cloud", user: undefined };
    expect(describeHolder(inCloud)).to.equal("a run in the cloud execution run-1 since noon");
  });
});
