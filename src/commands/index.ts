import { Doctor } from "./doctor.js";
import { Init } from "./init.js";
import { List } from "./list.js";
import { LocalRun } from "./local/run.js";
import { PluginsInstall } from "./plugins/install.js";
import { PluginsLink } from "./plugins/link.js";
import { PluginsUninstall } from "./plugins/uninstall.js";
import { PluginsUpdate } from "./plugins/update.js";
import { Status } from "./status.js";

export const commands = {
  doctor: Doctor,
  init: Init,
  list: List,
  "local:run": LocalRun,
  "plugins:install": PluginsInstall,
  "plugins:link": PluginsLink,
  "plugins:uninstall": PluginsUninstall,
  "plugins:update": PluginsUpdate,
  status: Status,
};
