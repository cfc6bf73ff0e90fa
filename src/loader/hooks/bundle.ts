// The root of a small bundle without oclif: for Node's hooks thread, for workers and for forked processes.
import { useBaked } from "../../cache/baked.js";

export { initialize, load, resolve } from "./thread.js";

/** `url` is that of the preloaded file. In an image, its query says where the compiled code lies. */
export function preload(url: string): void {
  const { folder, service } = Object.fromEntries(new URL(url).searchParams);
  if (folder && service) useBaked({ folder, service });
  (require("./install.js") as typeof import("./install.js")).installHooks();
}
