import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { projectWithHistory, recordFiles, runsOf } from "../support/history.js";
import { config, expectSuccess, jobSource, jsonOf } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const AUDITED = {
  "job-runner.config.ts": config(`plugins: ["./audit"]`, `statePath: "state"`),
  "audit/package.json": { name: "audit", type: "module", oclif: { hooks: { "jobwright:after-run": "./hook.js" } } },
  "audit/hook.js": "export default ({ args, result, error }) => console.log(JSON.stringify({ args, result, error }));",
};

const recordsOf = (project) => String(recordFiles(project).map((file) => readFileSync(file, "utf8")));

function stateOf(project) {
  const names = readdirSync(project.path("state"), { recursive: true }).filter((name) => name.endsWith(".json"));
  return String(names.map((name) => project.read(join("state", name))));
}

describe("secret arguments", () => {
  it("reach neither history nor hooks, though a result or an error repeats them", async () => {
    const project = projectWithHistory({
      ...AUDITED,
      "jobs/it.ts": jobSource(`schema: z.object({ slackToken: z.string(), url: z.string(), pageToken: z.string() }),
        handler({ slackToken, url, pageToken }) {
          const said = slackToken + " " + new URL(url).searchParams.get("password");
          if (pageToken === "fail") throw new Error(said);
          return { said, refreshToken: "hush-new", rows: 2 };
        }`),
    });
    const words = ["--slack-token", "hush-one", "--url", "pg://db/app?password=hush%21", "--page-token"];
    expect(jsonOf(await project.run("it", [...words, "abcd1234efgh"]))).to.deep.equal({
      args: { slackToken: "***", url: "pg://db/app?password=***", pageToken: "abcd1234efgh" },
      result: { said: "*** ***", refreshToken: "***", rows: 2 },
    });
    expect(JSON.parse((await project.run("it", [...words, "fail"])).stdout).error).to.equal("*** ***");
    await project.run("it", [...words, "fail", "--tasks", "1"]);
    expect(recordsOf(project)).to.include("abcd1234efgh").and.not.include("hush");
  });

  it("can be marked in each way to write a job", async () => {
    const project = projectWithHistory({
      "jobs/defined.ts": jobSource(
        `schema: z.object({ code: jw.secretInput().min(2) }), handler: (args) => ({ got: args.code })`,
      ),
      "jobs/built.ts": `import { f } from "jobwright"; import { z } from "zod";
        export default f.command().input(z.object({ code: f.argument({ secret: true }).string() }))
          .output(z.object({ got: z.string() })).handler((args) => ({ got: args.code }));`,
      "jobs/@plain.ts": `import type { Secret } from "jobwright"; export const open = (code?: Secret) => ({ got: code });`,
    });
    expectSuccess(await project.run("defined", ["--code", "zq"]));
    expectSuccess(await project.run("built", ["hush-two"]));
    expectSuccess(await project.run("plain/open", ["--code", "hush-three"]));
    const kept = (await runsOf(project)).map(({ args, result }) => [args, result]);
    expect(kept).to.deep.equal(Array(3).fill([{ code: "***" }, { got: "***" }]));
  });

  it("that are marked stay out of saved state, the log and help, at any depth", async () => {
    const project = projectWithHistory({
      ...AUDITED,
      "jobs/it.ts":
        jobSource(`schema: z.object({ door: z.object({ name: z.string(), codes: z.array(jw.secretInput()) }),
          spare: jw.secretInput().default("hush-default") }),
        handler: ({ door, spare }) => jw.backfill({ items: [1], run() { throw new Error(door.codes + spare); } })`),
    });
    const { stdout, stderr } = await project.run("it", ["--door.name", "front", "--door.codes", "hush-one"]);
    const helps = await Promise.all(["--help", "--llms"].map((flag) => project.run("it", [flag])));
    expect(stateOf(project)).to.match(/--args .*front/);
    const all = [stdout, stderr, stateOf(project), recordsOf(project), ...helps.map((help) => help.stdout)];
    expect(all.join()).not.to.include("hush");
  });

  it("are hidden when -i asks for them, and in the command that it shows", async () => {
    const project = projectWithHistory({
      "jobs/it.ts": jobSource(`schema: z.object({ code: jw.secretInput(), password: z.string() }),
        handler: (args) => console.log("got", args.code.length, args.password.length)`),
    });
    const terminal = jobInTerminal(project, ["local", "run", "stag", "it", "-i"]);
    await terminal.answer("--code", "hush-one", KEYS.enter);
    await terminal.answer("--password", "hush-three", KEYS.enter);
    await terminal.answer("Run it?", KEYS.enter);
    const { screen } = await terminal.done;
    expect(screen).to.include("it --code '***' --password '***'").and.include("got 8 10").and.not.include("hush");
  });
});
