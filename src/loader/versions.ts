// Lets several processes make sure that they run the same code.
import { compiledFile } from "./compile/sources.js";
import { announce, filesLoaded, type Versions } from "./hooks/channel.js";
import { expectChangedFiles } from "./modules.js";

export type { Versions };

/** The checksums of the loaded files. `most` limits them to the files that were loaded first. */
export function loadedVersions(most?: number): Versions {
  const files = [...filesLoaded()].slice(0, most);
  return Object.fromEntries(files.map(([file, { checksum }]) => [file, checksum]));
}

/** From now on, one of these files with other content fails to load. */
export function pinVersions(versions: Versions): void {
  announce({ kind: "pinned", versions });
}

/** Finds a file whose content no longer matches its checksum. */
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
