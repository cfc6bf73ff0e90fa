import { statSync } from "node:fs";

/** Made once, when a Mac is set up. Asking for the hardware's id would start a process in every run. */
const MAC_SETUP_FILE = "/private/var/db/.AppleSetupDone";

/** What tells a Mac from others, since its host name changes with the network. */
export function machineMark(platform: string = process.platform, file = MAC_SETUP_FILE): string | undefined {
  if (platform !== "darwin") return undefined;
  try {
    const { ino, birthtimeNs } = statSync(file, { bigint: true });
    return `${ino}-${birthtimeNs}`;
  } catch {
    return undefined;
  }
}
