import { projectAt, scratchFolder } from "./project.js";

/** A compiled plugin, whose one command is named after it and prints its version. */
export function pluginSource(name, version = "1.0.0", more = {}) {
  return projectAt(scratchFolder()).write({
    "package.json": {
      name,
      version,
      type: "module",
      peerDependencies: { jobwright: "*" },
      oclif: { commands: "./commands" },
    },
    [`commands/${name.split("/").at(-1)}.js`]: `import { defineCommand } from "jobwright/plugin";
      export default defineCommand({ description: "Says its version", handler: () => console.log("${version}") });`,
    ...more,
  });
}
