import { expect } from "chai";
import {
  config,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jobSource,
  jsonOf,
} from "../support/project.js";
import { startSecrets } from "../support/stand-ins/secrets.js";

const printing = (...names) =>
  handlerSource(
    "console.log(JSON.stringify(values))",
    `const values = ${JSON.stringify(names)}.map((name) => process.env[name]);`,
  );

describe("env files", () => {
  it("rank below the shell, the first file first, and read as dotenv reads them", async () => {
    const project = createProject({
      "job-runner.config.ts": config("", "envFile: ['.env.local', '.env'], env: { A: 'config' }"),
      ".env.local": Buffer.from('\uFEFFA=file\r\nB=file\r\nexport C="two\r\nlines" # note\r\n', "utf16le"),
      ".env": "\uFEFFD='é # kept'\nC=second\nNODE_ENV=staging",
      "jobs/it.ts": printing("A", "B", "C", "D", "NODE_ENV"),
    });
    expect(jsonOf(await project.run("it", [], { env: { B: "shell" } }))).to.deep.equal([
      "config",
      "shell",
      "two\nlines",
      "é # kept",
      "staging",
    ]);
  });

  it("must exist, and be text", async () => {
    const project = createProject({ "job-runner.config.ts": config("", "envFile: '.env'"), "jobs/it.ts": printing() });
    expectRefusal(await project.run("it"), ".env does not exist");
    expectRefusal(await project.write({ ".env": Buffer.from("A=é", "latin1") }).run("it"), ".env is not valid UTF-8");
  });
});

describe("secrets", () => {
  let secrets;
  beforeEach(async () => {
    secrets = await startSecrets({ KEY: "s3cr'et/value\n", OTHER: "other-value" });
  });
  afterEach(() => secrets.close());
  const projectWith = (source, names = "'KEY', 'OTHER'") =>
    createProject(
      {
        "job-runner.config.ts": config("", `project: 'p', secrets: [${names}], env: { KEY: 'config' }`),
        "jobs/it.ts": source,
      },
      { env: secrets.env },
    );

  it("load in parallel before the job's module, through a passing fault", async () => {
    const both = new Promise((resolve) => secrets.inject(/OTHER/, { before: resolve, status: 503 }));
    secrets.inject(/KEY/, { before: () => both });
    const result = await projectWith(printing("KEY", "OTHER")).run("it", [], { env: { OTHER: "shell" } });
    expect(jsonOf(result)).to.deep.equal(["s3cr'et/value\n", "other-value"]);
  });

  it("fall back to the shell with a warning, and otherwise stop the run with the remedy", async () => {
    const project = projectWith(printing("ABSENT"), "'ABSENT'");
    const fallback = await project.run("it", [], { env: { ABSENT: "from-shell" } });
    expect(jsonOf(fallback)).to.deep.equal(["from-shell"]);
    expect(fallback.stderr)
      .to.match(/^Warning: Using ABSENT/)
      .and.not.include("from-shell");
    expectRefusal(await project.run("it"), "gcloud secrets create ABSENT --project p");
    secrets.inject(/./, { status: 403 });
    expectRefusal(await project.run("it"), "roles/secretmanager.secretAccessor");
    secrets.inject(/./, { status: 403, message: "Secret Manager API has not been used in project p" });
    expectRefusal(await project.run("it"), "gcloud services enable secretmanager.googleapis.com");
    expectRefusal(
      await project.run("it", [], { env: { GOOGLE_OAUTH_ACCESS_TOKEN: "" } }),
      "gcloud auth application-default login",
    );
    secrets.inject(/KEY/, { damage: true });
    expectRefusal(await projectWith(printing()).run("it"), "checksum");
  });

  it("are not fetched for help, unless -h is the job's own flag", async () => {
    const top = "const key = process.env.OTHER; if (!key) throw new Error('no key');";
    const project = projectWith(
      jobSource("schema: z.object({ host: z.string() }), aliases: { h: 'host' }, handler: () => console.log(key)", top),
    );
    expect(expectSuccess(await project.run("it", ["--help"])).stdout).to.include("--host");
    expect(secrets.requests).to.deep.equal([]);
    expect((await project.run("it", ["-h", "db"])).stdout).to.equal("other-value\n");
  });

  it("are masked in what the runner prints, from tasks too", async () => {
    const project = projectWith(
      handlerSource(`const { KEY } = process.env; context.log.info({ KEY }, encodeURIComponent(KEY.trim()));
      throw Object.assign(new Error("bad " + KEY), { KEY });`),
    );
    for (const flags of [[], ["--tasks", "1"]]) {
      expect((await project.run("it", flags)).stderr)
        .to.include("bad ***")
        .and.not.include("s3cr");
    }
  });
});
