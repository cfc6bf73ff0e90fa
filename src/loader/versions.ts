// Lets several processes make sure that they run the same code.
import { compiledFile } from "./compile/sources.js";
import { announce, filesLoaded, type Versions } from "./hooks/channel.js";
import { expectChangedFiles } from "./modules.js";

export type { Versions };

export function loadedVersions(): Versions {
  return Object.fromEntries([...filesLoaded()].map(([file, { checksum }]) => [file, checksum]));
}

/** From now on, one of these files with other content fails to load. */
export function pinVersions(versions: Versions): void {
  announce({ kind: "pinned", versions });
}

/** One of the files whose content is now another. */
export function changedSource(versions: Versions): string | undefined {
  expectChangedFiles();
  return Object.keys(versions).find((file) => {
    try {
      return compiledFile(file)?.checksum !== versions[file];
    } catch {
      return true;
    }
  });
}
