import { expect } from "chai";
import { createProject, expectRefusal, expectSuccess, jobSource, ZODS } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const FILES = {
  "job-runner.config.ts": "export default { environments: { prod: { protected: true }, stag: {} } };",
  "jobs/hello.ts": jobSource(`schema: z.object({ name: z.string().optional() }), handler() { console.log("ran"); }`),
  "jobs/limits.ts": jobSource(`schema: z.object({ ids: z.array(z.number().int().min(1)).min(2).max(3),
    size: z.number().min(1).max(500).optional(), mail: z.string().email().optional() }), handler: ({ ids }) => console.log("ids", ids)`),
};

const IN_EACH = ["job local run stag hello", "job local run prod hello"];
const MEANT = {
  "run stag hello --name Ada": ["job local run stag hello --name Ada"],
  hello: IN_EACH,
  "local run hello": IN_EACH,
  "local run hello --name Ada": IN_EACH.map((line) => `${line} --name Ada`),
  "local run hello stag": ["job local run stag hello"],
  "local run stga hello": ["job local run stag hello"],
  "local rnu stag hello": ["job local run stag hello"],
  "clod stag helo": ["job cloud run stag hello"],
  "hello --help": IN_EACH.map((line) => `${line} --help`),
  "cloud dploy stag": ["job cloud deploy stag"],
  "deploy stag": ["job cloud deploy stag"],
  docter: ["job doctor"],
};

describe("a mistyped command", () => {
  let project;
  before(() => {
    project = createProject(FILES);
  });

  for (const [typed, meant] of Object.entries(MEANT)) {
    it(`job ${typed}`, async () => {
      const { stderr } = expectRefusal(await project.job(typed.split(" ")));
      expect(stderr.split("Did you mean:\n")[1]).to.equal(meant.map((line) => `  ${line}\n`).join(""));
    });
  }

  it("is never offered to be run, on a terminal either", async () => {
    const { code, screen } = await jobInTerminal(project, ["run", "stag", "hello"]).done;
    expect([code, screen]).to.deep.equal([1, 'Unknown command "run".\nDid you mean:\n  job local run stag hello\n']);
  });

  it("points to the help when it is like nothing", async () => {
    expectRefusal(await project.job(["xyzzyqq"]), "See the commands with: job --help");
  });
});

describe("help", () => {
  it("prints the version for -v, and lists each command once, with examples", async () => {
    const project = createProject(FILES);
    expect(expectSuccess(await project.job(["-v"])).stdout).to.match(/^jobwright\/\d/);
    const { stdout } = expectSuccess(await project.job(["--help"]));
    for (const name of ["plugins", "autocomplete", "runs"]) expect(stdout.split(`\n  ${name} `)).to.have.length(2);
    expect(stdout).to.include("Install, list and remove plugins.").and.include("$ job local run stag export-users");
  });

  for (const [name, zod] of Object.entries(ZODS)) {
    it(`shows item types, limits and the way to the runner's flags, with ${name}`, async () => {
      const { stdout } = expectSuccess(await createProject(FILES, { zod }).run("limits", ["--help"]));
      const lines = ["Items: number (min: 1, format: integer)", "Min items: 2", "Max: 500", "Format: email"];
      for (const line of [...lines, "job local run --help"]) expect(stdout).to.include(line);
    });
  }

  it("comes before the errors on a terminal, and after them in a pipe", async () => {
    const project = createProject(FILES);
    const { screen } = await jobInTerminal(project, ["local", "run", "stag", "limits"]).done;
    expect(screen).to.match(/Usage:.*\nValidation error:\n {2}--ids: Required\n$/s);
    expect((await project.run("limits")).stderr).to.match(/^Validation error:.*Usage:/s);
  });
});

describe("a list under --interactive", () => {
  it("is checked item by item, and no mistake costs the earlier items", async () => {
    const terminal = jobInTerminal(createProject(FILES), [
      "local",
      "run",
      "stag",
      "limits",
      "-i",
      "--size=1",
      "--mail=a@example.com",
    ]);
    await terminal.answer("item 1", "7", KEYS.enter);
    await terminal.answer("item 2", KEYS.enter);
    await terminal.answer("at least 2", "x", KEYS.enter);
    await terminal.answer("Expected number", "\x7f", "8", KEYS.enter);
    await terminal.answer("item 3", "9", KEYS.enter);
    await terminal.answer("Run it?", KEYS.enter);
    expect((await terminal.done).screen).to.include("ids [ 7, 8, 9 ]");
  });
});

describe("Tab on paths", () => {
  it("completes files after --args @, and folders after plugins link", async () => {
    const project = createProject({ ...FILES, "data/my args.json": "{}", "data/sub/a": "" });
    const suggest = async (line) => (await project.job(["autocomplete:suggest", "bash", line, " =@"])).stdout;
    expect(await suggest("job local run stag hello --args @da")).to.equal("@data/\n@data/my\\ args.json\n@data/sub/\n");
    expect(await suggest("job cloud run stag hello --args=@data/m")).to.equal("@data/my\\ args.json\n");
    expect(await suggest("job plugins link da")).to.equal("data/\ndata/sub/\n");
  });
});
