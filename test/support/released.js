// Projects and recordings from test/fixtures/released.
import { chmodSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { projectAt, ROOT, scratchFolder } from "./project.js";

export const RELEASED = join(ROOT, "test/fixtures/released");

const PACKAGES = ["zod", "csv-parse", "csv-stringify", "fast-xml-parser", "@types/node"];

/** A recording's text, with each `<NAME>` that `values` names filled in. */
export function recorded(name, values = {}) {
  const text = readFileSync(join(RELEASED, "recorded", name), "utf8");
  return text.replace(/<([A-Z_]+)>/g, (placeholder, key) => values[key] ?? placeholder);
}

/** A copy of one of the frozen folders, with the package at `root` installed and a plugin list of its own. */
export function releasedProject(folder, { root = ROOT, env } = {}) {
  const project = projectAt(scratchFolder(), {
    bin: join(root, "bin/job.cjs"),
    env: { XDG_DATA_HOME: scratchFolder(), ...env },
  });
  cpSync(join(RELEASED, folder), project.dir, { recursive: true });
  for (const name of PACKAGES) project.link(`node_modules/${name}`, join(ROOT, "node_modules", name));
  return project.link("node_modules/jobwright", root);
}

/** The example service, with the release's script for the shell saved as `completion`, and today's `job` on the PATH. */
export function serviceWithCompletion(shell) {
  const project = releasedProject("examples/service");
  project.write({
    completion: recorded(`completion.${shell}`),
    "bin/job": `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, "bin/job.cjs")}" "$@"\n`,
  });
  chmodSync(project.path("bin/job"), 0o755);
  Object.assign(project.env, { HOME: project.dir, PATH: `${project.path("bin")}:${process.env.PATH}` });
  return project;
}
