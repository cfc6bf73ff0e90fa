import { expect } from "chai";
import fc from "fast-check";
import { config, createProject, expectSuccess, handlerSource } from "../support/project.js";

const projectWith = (body, top) => createProject({ "jobs/it.ts": handlerSource(body, top) });

/** Source text of values that a job might throw, with the properties that we or oclif give errors of our own. */
const thrownValue = fc.oneof(
  fc.constantFrom(
    "0",
    "Symbol()",
    "Object.create(null)",
    "new Proxy({}, { get() { throw 1; }, has: () => true })",
    "(({ proxy, revoke }) => (revoke(), proxy))(Proxy.revocable({}, {}))",
    "{ [Symbol.for('nodejs.util.inspect.custom')]() { throw 1; } }",
    "new (require('jobwright/plugin').Interrupted)('SIGNONE')",
  ),
  fc
    .record({
      code: fc.constantFrom("INTERRUPTED", "EEXIT", "INVALID_INPUT", "EPIPE", 0),
      signal: fc.constantFrom("SIGINT", "other", undefined),
      oclif: fc.constant({ exit: 0 }),
      exitCode: fc.constant(0),
      problems: fc.constantFrom([null], [{ path: [], message: "ours" }], 1),
    })
    .map((properties) => `Object.assign(new Error("mine"), ${JSON.stringify(properties)})`),
);

describe("a run that did not do its work", () => {
  it("fails with 1 and one JSON document, whatever is thrown", async () => {
    const values = [...new Set(fc.sample(thrownValue, { seed: 12, numRuns: 16 }))];
    const project = projectWith(`throw [${values.map((value) => `() => (${value})`)}][process.env.CASE]();`);
    for (const [index, value] of values.entries()) {
      const { code, stdout, stderr } = await project.run("it", ["--json"], { env: { CASE: String(index) } });
      expect(code, `${value}\n${stderr}`).to.equal(1);
      expect(JSON.parse(stdout).error, value).to.have.all.keys("message");
    }
  });

  it("fails as a task too, and though the job resets the exit code", async () => {
    const project = projectWith(`process.on("exit", () => { process.exitCode = 0; });
      context.signal.onabort = () => process.exit(0);
      throw Object.assign(new Error("x"), { code: "INTERRUPTED" });`);
    expect((await project.run("it")).code).to.equal(1);
    expect((await project.run("it", ["--tasks", "1"])).code).to.equal(1);
  });

  describe("with stdout cut short by a limit on file size", () => {
    const BIG = '"x".repeat(3e6)';
    const project = () =>
      createProject({
        "jobs/returns.ts": handlerSource(`return ${BIG};`),
        "jobs/exits.ts": handlerSource(`console.log(${BIG}); process.exit(0);`),
        "jobs/late.ts": handlerSource(`process.on("exit", () => console.log(${BIG}));`),
        "script.js": `import { f } from "jobwright"; import { z } from "zod";
          await f.command().input(z.object({})).output(z.object({ a: z.string() })).handler(() => ({ a: ${BIG} })).parseAsync();`,
      });
    for (const command of [
      "job local run stag returns --json",
      "job local run stag exits",
      "job local run stag exits --tasks 1",
      "job local run stag late",
      `"${process.execPath}" script.js --json`,
    ]) {
      it(`fails: ${command.replace(/".*"/, "node")}`, async () => {
        const { code, stderr } = await project().shell(`ulimit -f 1000; ${command} > out`);
        expect(stderr).to.include("The output could not be written: EFBIG");
        expect(code).to.equal(1);
      });
    }
  });
});

describe("work that a handler does not wait for", () => {
  it("is finished if it is file work", async () => {
    const project = projectWith(
      `jw.readInputStream("big").pipe(fs.createWriteStream("plain"));
      jw.readInputStream("big").pipe(zlib.createGzip()).pipe(zlib.createGunzip()).pipe(fs.createWriteStream("zipped"));
      jw.readInputStream("big").pipe(zlib.createGzip({ level: 0 }));
      (async () => { for (let i = 0; i < 50; i++) await fs.promises.appendFile("appended", "x"); })();`,
      `import fs from "node:fs"; import zlib from "node:zlib";`,
    ).write({ "input/big": "x".repeat(2e7) });
    expect(await project.run("it")).to.deep.equal({ code: 0, stdout: "", stderr: "" });
    expect(["plain", "zipped", "appended"].map((name) => project.read(name).length)).to.deep.equal([2e7, 2e7, 50]);
  });

  const SERVER = `import net from "node:net"; import { once } from "node:events";
    const server = net.createServer((peer) => peer.on("data", (text) => String(text) === "quick" && peer.write("ok")));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const socket = net.connect(server.address().port, "127.0.0.1");
    socket.write("quick"); await once(socket, "data");`;

  it("is named in a warning if it is a request that has had no reply", async () => {
    const top = `import http from "node:http"; import net from "node:net"; import { once } from "node:events";
      async function serve() {
        const server = http.createServer((request, response) => request.url === "/quick" && response.end());
        await once(server.listen(0, "127.0.0.1"), "listening");
        return [server, "http://127.0.0.1:" + server.address().port];
      }`;
    const body = `for (const send of [
        async (url) => { await (await fetch(url + "/quick")).text(); await new Promise(setImmediate); fetch(url); },
        async (url) => { await once((await once(http.get(url + "/quick"), "response"))[0].resume(), "close"); http.get(url); },
        (url) => void net.connect(new URL(url).port, "127.0.0.1").write("GET / HTTP/1.1\\r\\nHost: a\\r\\n\\r\\n"),
      ]) {
        const [server, url] = await serve();
        const arrived = new Promise((done) => server.on("request", (request) => request.url === "/" && done()));
        await send(url);
        await arrived;
      }`;
    const { stderr } = expectSuccess(await projectWith(body, top).run("it"));
    expect(stderr.match(/a request to 127.0.0.1:\d+ that has had no reply/g)).to.have.length(3);
  });

  it("is counted in a warning if it is a timer", async () => {
    const body = `[1, 2].forEach(async () => { await new Promise((done) => setTimeout(done, 9000)); });
      setTimeout(() => {}, 9000).unref();`;
    const { stderr } = expectSuccess(await projectWith(body, "setInterval(() => {}, 9000);").run("it"));
    expect(stderr).to.include("the exit cuts off:\n  2 timers\n");
  });

  it("does not include an idle connection and its timer", async () => {
    const project = projectWith("setTimeout(() => socket.end(), 9000);", SERVER);
    expect(await project.run("it")).to.deep.equal({ code: 0, stdout: "", stderr: "" });
  });
});

describe("a secret in a job's output", () => {
  const env = { SHORT: "postgres", LONG: "p@ss word/0123456789" };
  const project = (body) =>
    createProject({
      "job-runner.config.ts": config(`plugins: ["./vault"]`, `secrets: ["SHORT", "LONG"]`),
      "vault/package.json": { name: "vault", oclif: { hooks: { "jobwright:secret": "./hook.mjs" } } },
      "vault/hook.mjs": `export default ({ name }) => ({ load: async () => (${JSON.stringify(env)})[name] });`,
      "jobs/it.ts": handlerSource(body),
    });

  it("is left on stdout, and masked in a result only if it is long, with a warning", async () => {
    const job = project(
      `console.log("postgresql", process.env.LONG); return { kind: "postgresql", urls: ["a " + process.env.LONG] };`,
    );
    for (const more of [[], ["--tasks", "1"]]) {
      const { stdout, stderr } = expectSuccess(await job.run("it", ["--json", ...more]));
      expect(JSON.parse(stdout)).to.deep.equal({ kind: "postgresql", urls: ["a ***"] });
      expect(stderr).to.include("replaced by *** in: urls.0");
    }
    expect((await job.run("it", ["--tasks", "1"])).stdout).to.equal(`[task 0] postgresql ${env.LONG}\n`);
  });

  it("is masked in messages however it is encoded", async () => {
    const body = `const { LONG } = process.env;
      const url = Object.assign(new URL("postgres://u@host"), { password: LONG });
      context.log.info(url.password, encodeURIComponent(LONG), String(new URLSearchParams({ k: LONG })), btoa(LONG));
      for (const user of ["a:", "ab:", "abc:"]) context.log.info(btoa(user + LONG));
      throw new Error("no postgres");`;
    const { stdout, stderr } = await project(body).run("it", ["--json"]);
    const [forms, ...headers] = stderr.split("\n").slice(0, 4);
    expect(forms).to.equal("*** *** k=*** ***");
    for (const header of headers) expect(header).to.match(/^\w{2,6}\*\*\*[\w=]{0,3}$/);
    expect(JSON.parse(stdout).error.message).to.equal("no ***");
  });
});
