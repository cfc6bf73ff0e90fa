import { expect } from "chai";
import { jsonOf } from "./project.js";

const RUNS = {
  "deploy 007 4": ["007", 4, false, null, null],
  "deploy x -4 --force --tags a b --ids 1 2": ["x", -4, true, ["a", "b"], [1, 2]],
  "serve --port 80 --db.name x": [{ port: 80, tls: false, db: { name: "x" } }, null],
  'serve --options {"port":80,"tls":true} --host h --config {"a":"1"}': [
    { host: "h", port: 80, tls: true },
    { a: "1" },
  ],
  "keep --limit 5": [{ dryRun: true, limit: 5 }],
  "wrapped u_1": ["u_1", 4],
  "shape --kind line --size 2": [{ kind: "line", size: 2 }],
  "pick json --since 2026-03-01 --level 0": ["json", "date:2026-03-01T00:00:00.000Z", 0, 10],
  "copy a b c": [["a", "b"], "c"],
  "sum all 1 2": ["all", [1, 2]],
  "pick csv --since 2026-03-01 --level High": ["csv", "date:2026-03-01T00:00:00.000Z", 1, 10],
  "clean-up --dry-run": [30, true, "stag"],
  "move --from.host a --to.host b": [{ host: "a" }, { host: "b" }],
};

const ERRORS = {
  deploy: "missing required argument 'target'",
  "guess --limit 5": "required option '--dry-run' not specified",
  "pick csv --since 2026-03-01 --level 7":
    "invalid argument 'level': invalid enum value. Expected 'Low' | 'High', received '7'",
  "deploy x abc": "invalid argument 'concurrency': expected number, received nan",
  "deploy x 1 y": "too many arguments. Expected 2 arguments but got 3.",
  "deploy x 1 --forse": "unknown option '--forse' (Did you mean --force?)",
  serve: "required option '--port <value>' not specified",
  "serve --port abc": "invalid argument 'options.port': expected number, received nan",
  'serve --options {"port":"80"}': "invalid argument 'options.port': expected number, received string",
  'serve --options {"port":"80"} --tasks 2': "invalid argument 'options.port': expected number, received string",
  "serve --port 1 --config 42": "invalid argument 'config': expected object, received number",
};

export const call = (project, line, options) =>
  project.run(`ops/tools/${line.split(" ")[0]}`, line.split(" ").slice(1), options);

/** A test for each command line, in a project that was made from the `functions` fixture. */
export function itRunsFunctionCases(project, version) {
  for (const [line, expected] of Object.entries(RUNS)) {
    it(`run ${line} on ${version}`, async () => expect(jsonOf(await call(project, line))).to.deep.equal(expected));
  }
  for (const [line, message] of Object.entries(ERRORS)) {
    it(`refuse ${line} on ${version}`, async () =>
      expect(await call(project, line)).to.deep.equal({ code: 1, stdout: "", stderr: `error: ${message}\n` }));
  }
}
