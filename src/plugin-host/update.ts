// @oclif/plugin-plugins says "done" for a plugin that it cannot update, and puts a broken release in a working one's place.
import { join } from "node:path";
import { messageOf, UserError } from "../core/errors.js";
import { log } from "../terminal/log.js";
import { readPlugin } from "./added-plugin.js";
import { installPlugin } from "./install.js";
import { userPlugins } from "./user-plugins.js";

/** Installs each plugin again from where it came. One that fails holds up no other. */
export async function updatePlugins(folder: string, registry?: string): Promise<void> {
  const installed = userPlugins(folder).filter(({ type }) => type === "user");
  if (installed.length === 0) log.info("No plugins are installed for this user.");
  const failed: string[] = [];
  for (const { name, tag = "latest", url } of installed) {
    if (url?.startsWith("file:")) {
      log.warn(`${name} came from a tarball, and is not updated. Run: job plugins install <new tarball>`);
      continue;
    }
    try {
      await installPlugin(url ?? `${name}@${tag}`, folder, registry);
      const { version } = readPlugin(join(folder, "node_modules", name), "user").pjson;
      log.info(`${name} is at ${version}${url || tag === "latest" ? "" : `, as it was installed as ${name}@${tag}`}.`);
    } catch (error) {
      log.error(messageOf(error));
      failed.push(name);
    }
  }
  if (failed.length > 0) throw new UserError(`Not updated: ${failed.join(", ")}`);
}
