// For tests of what goes into an image.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expectSuccess, handlerSource, projectAt, ROOT, scratchFolder } from "./project.js";

export const git = (cwd, ...args) =>
  execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd, stdio: "pipe" });
export const empty = (...names) => Object.fromEntries(names.map((name) => [name, ""]));
export const installed = (...names) =>
  Object.fromEntries(names.map((name) => [`node_modules/${name}/index.js`, `module.exports = "${name}";`]));

/** `why` has each line of the list, `files` the names that are no packages. */
export async function list(project, options) {
  const { stdout, stderr } = expectSuccess(await project.job(["cloud", "build", "stag", "--list"], options));
  const rows = stdout.trimEnd().split("\n");
  const why = Object.fromEntries(rows.map((row) => /^(.+?) +[\d.]+ [KM]B {2}(.+)$/.exec(row).slice(1)));
  return { why, files: Object.keys(why).filter((name) => !name.endsWith("/")), stderr };
}

/** A workspace with the service in apps/service. */
export function workspace(cloud, files, settings) {
  const root = projectAt(scratchFolder())
    .write({
      "package.json": { name: "root" },
      "apps/service/package.json": { name: "service", type: "module" },
      "apps/service/job-runner.config.ts": cloud.config(settings),
      "apps/service/jobs/it.ts": handlerSource(""),
      ...files,
    })
    .link("node_modules/jobwright", ROOT)
    .link("node_modules/zod", join(ROOT, "node_modules/zod"));
  return { root, service: projectAt(root.path("apps/service")) };
}
