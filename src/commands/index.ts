import { List } from "./list.js";
import { LocalRun } from "./local/run.js";

export const commands = { list: List, "local:run": LocalRun };
