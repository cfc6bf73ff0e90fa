import type { JobwrightHook } from "jobwright/plugin";
import { askText, askYesNo, pickMany, pickOne, search } from "./prompts.js";

export const prompt: JobwrightHook<"jobwright:prompt"> = () => ({ askText, askYesNo, pickOne, pickMany, search });
