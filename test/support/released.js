// Projects and recordings from test/fixtures/released and test/fixtures/released-2.
import { chmodSync, cpSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { crc32 } from "node:zlib";
import { projectAt, ROOT, scratchFolder } from "./project.js";

export const RELEASED = join(ROOT, "test/fixtures/released");
export const RELEASED_2 = join(ROOT, "test/fixtures/released-2");

const PACKAGES = ["zod", "csv-parse", "csv-stringify", "fast-xml-parser", "@types/node"];

/** A recording's text, with each `<NAME>` that `values` names filled in. */
export function recorded(name, { from = RELEASED, values = {} } = {}) {
  const text = readFileSync(join(from, "recorded", name), "utf8");
  return text.replace(/<([A-Z_]+)>/g, (placeholder, key) => values[key] ?? placeholder);
}

/** Where 8953342 keeps a project's runs. */
export function historyFolderOf({ dir, env }) {
  return join(env.XDG_DATA_HOME, "jobwright/runs", `${basename(dir)}-${crc32(dir).toString(36)}`);
}

/** A schedule's saved record after `change` has edited it, with the checksum that 8953342 would give it. */
export function editRecord(text, change) {
  const saved = JSON.parse(text);
  change(saved);
  return `${JSON.stringify({ ...saved, checksum: crc32(JSON.stringify(saved.record)) })}\n`;
}

/** A copy of one of the frozen folders, with the package at `root` installed and a plugin list of its own. */
export function releasedProject(folder, { from = RELEASED, root = ROOT, env } = {}) {
  const project = projectAt(scratchFolder(), {
    bin: join(root, "bin/job.cjs"),
    env: { XDG_DATA_HOME: scratchFolder(), ...env },
  });
  cpSync(join(from, folder), project.dir, { recursive: true });
  for (const name of PACKAGES) project.link(`node_modules/${name}`, join(ROOT, "node_modules", name));
  return project.link("node_modules/jobwright", root);
}

/** The example service, with the release's script for the shell saved as `completion`, and today's `job` on the PATH. */
export function serviceWithCompletion(shell, from = RELEASED) {
  const project = releasedProject("examples/service", { from });
  project.write({
    completion: recorded(`completion.${shell}`, { from }),
    "bin/job": `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, "bin/job.cjs")}" "$@"\n`,
  });
  chmodSync(project.path("bin/job"), 0o755);
  Object.assign(project.env, { HOME: project.dir, PATH: `${project.path("bin")}:${process.env.PATH}` });
  return project;
}
