import { readdirSync } from "node:fs";
import { join } from "node:path";
import { createProject, jsonOf, scratchFolder } from "./project.js";

export const projectWithHistory = (files) => createProject(files, { env: { XDG_DATA_HOME: scratchFolder() } });

export const runsOf = async (project, ...filter) => jsonOf(await project.job(["runs", ...filter, "--json"]));

export function recordFiles({ env }) {
  const root = join(env.XDG_DATA_HOME, "jobwright/runs");
  const paths = readdirSync(root, { recursive: true }).filter((path) => path.endsWith(".json"));
  return paths.map((path) => join(root, path));
}
