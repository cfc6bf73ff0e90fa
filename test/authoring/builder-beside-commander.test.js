import { expect } from "chai";
import { Argument, Command, Option } from "commander";
import { f } from "jobwright";
import { z } from "zod";

/** Runs what `make` builds from the given output settings and handler, and gives all that can be seen of the run. */
async function observe(make, line) {
  const seen = { out: "", err: "" };
  const appendTo = (stream) => (text) => {
    seen[stream] += text;
  };
  const output = {
    writeOut: appendTo("out"),
    writeErr: appendTo("err"),
    getOutHelpWidth: () => 80,
    getErrHelpWidth: () => 80,
  };
  const record = (input) => {
    seen.input = JSON.parse(JSON.stringify(input));
    return {};
  };
  try {
    await make(output, record).parseAsync(line.split(" ").filter(Boolean), { from: "user" });
  } catch ({ code, exitCode, message }) {
    seen.exit = exitCode === undefined ? message : [code, exitCode];
  }
  return seen;
}

const NOTHING = z.object({});
const QUIET = { jsonOption: false, llmsOption: false };
const LONG = "Where the server listens, which is explained at such length that it has to be wrapped in the help";

function ourServe(config, record) {
  const input = z.object({
    root: f.argument().string().describe("The folder"),
    mode: f.argument({ defaultDescription: "quick" }).enum(["fast", "safe"]).default("fast"),
    port: f.option({ short: "p", env: "TEST_PORT" }).number().default(80).describe(LONG),
    host: z.string(),
    tags: f
      .option({ short: "t" })
      .array(z.enum(["a", "b"]))
      .optional(),
    level: f.option({ short: "l", preset: "high", helpGroup: "Tuning:" }).string().optional(),
    quiet: f
      .option({ short: "q", conflicts: "loud", implies: { level: "off" } })
      .boolean()
      .optional(),
    loud: f.option({ hidden: true }).boolean().optional(),
  });
  return f
    .command({ name: "serve", description: "Serves files", summary: "serve", aliases: ["s"], ...QUIET, ...config })
    .input(input)
    .output(NOTHING)
    .handler(record);
}

function theirServe(record) {
  return new Command("serve")
    .description("Serves files")
    .summary("serve")
    .alias("s")
    .argument("<root>", "The folder")
    .addArgument(new Argument("[mode]").choices(["fast", "safe"]).default("fast", "quick"))
    .addOption(new Option("-p, --port <value>", LONG).default(80).env("TEST_PORT").argParser(Number))
    .requiredOption("--host <value>")
    .addOption(new Option("-t, --tags <value...>").choices(["a", "b"]))
    .addOption(new Option("-l, --level [value]").preset("high").helpGroup("Tuning:"))
    .addOption(new Option("-q, --quiet").conflicts("loud").implies({ level: "off" }))
    .addOption(new Option("--loud").hideHelp())
    .action((root, mode, options) => record({ root, mode, ...options }));
}

describe("the builder, beside commander", () => {
  const loud = (text) => text.toUpperCase();
  const CASES = [
    [
      {},
      "--help",
      "x --host h",
      "x safe --host h -p 8 -t a b -q",
      "x --host h -ql",
      "x --host h -lq",
      "x --host h -q --level mid",
      "--host h -- -x",
      "--host h",
      "x",
      "x --host",
      "x --host h --prot 1",
      "x slow --host h",
      "x --host h -t c",
      "x fast y --host h",
      "x --host h -q --loud",
    ],
    [{ usage: "<folder>", helpOption: "-?, --assist" }, "-?", "x --host h --help"],
    [{ helpOption: false }, "x --host h -h"],
    [
      {
        configureHelp: {
          sortOptions: true,
          helpWidth: 70,
          styleTitle: loud,
          styleOptionText: loud,
          styleDescriptionText: loud,
        },
      },
      "-h",
    ],
    [{ allowExcessArguments: true }, "x fast y --host h"],
    [{ allowUnknownOption: true, allowExcessArguments: true }, "x fast --host h --what y"],
    [{ passThroughOptions: true, allowExcessArguments: true }, "--host h x fast -p 9"],
    [{ combineFlagAndOptionalValue: false }, "x --host h -lq"],
    [{ showHelpAfterError: true }, "x"],
    [{ showHelpAfterError: "(try --help)", showSuggestionAfterError: false }, "x --host h --prot 1"],
  ];
  for (const [config, ...lines] of CASES) {
    for (const line of lines) {
      it(`reads "${line}" alike with {${Object.keys(config)}}`, async () => {
        const ours = await observe(
          (configureOutput, record) => ourServe({ ...config, configureOutput, exitOverride: true }, record),
          line,
        );
        const theirs = (output, record) =>
          Object.entries(config).reduce(
            (command, [key, value]) => command[key](value),
            theirServe(record).configureOutput(output).exitOverride(),
          );
        expect(ours).to.deep.equal(await observe(theirs, line));
      });
    }
  }

  const PROGRAM_CASES = [
    [
      {},
      "",
      "--help",
      "help",
      "help db",
      "db",
      "db s x --host h",
      "db serve -h",
      "admn",
      "--what",
      "-V",
      "db serve x --host h --version",
    ],
    [{ enablePositionalOptions: true }, "db serve x --host h --version"],
    [{ helpCommand: "assist [command]" }, "assist", "help"],
    [{ helpCommand: false, configureHelp: { sortSubcommands: true, showGlobalOptions: true } }, "-h", "db -h"],
  ];
  for (const [config, ...lines] of PROGRAM_CASES) {
    for (const line of lines) {
      it(`routes "${line}" alike with {${Object.keys(config)}}`, async () => {
        const addHelpText = { beforeAll: "Banner", before: "Before", after: () => "After", afterAll: "Footer" };
        const ours = (configureOutput, record) =>
          f
            .program({
              name: "app",
              version: "1.2.3",
              addHelpText,
              ...QUIET,
              ...config,
              configureOutput,
              exitOverride: true,
            })
            .commands({
              db: f
                .program({ description: "The database", ...QUIET })
                .commands({ serve: ourServe({ name: "ignored" }, record) }),
              admin: f.program(QUIET).commands({}),
            });
        const theirs = (output, record) => {
          const app = new Command("app").version("1.2.3").configureOutput(output).exitOverride();
          for (const [key, value] of Object.entries(config)) app[key](value);
          for (const [position, text] of Object.entries(addHelpText)) app.addHelpText(position, text);
          const db = new Command("db").copyInheritedSettings(app).description("The database");
          db.addCommand(theirServe(record).copyInheritedSettings(app));
          if ("helpCommand" in config) db.helpCommand("help [command]");
          return app.addCommand(db).addCommand(new Command("admin"));
        };
        expect(await observe(ours, line)).to.deep.equal(await observe(theirs, line));
      });
    }
  }
});
