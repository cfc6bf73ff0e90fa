import { dirname } from "node:path";

/** All our code runs from bundles in dist/, whatever the package's folder is called. */
export const PACKAGE_ROOT = dirname(__dirname);

/** What the package may be installed as. */
export const PACKAGE_NAMES = ["jobwright", "gcp-job-runner"];

declare const __BUILD_ID__: string;

/** A hash of the sources, filled in by the build. Caches are kept apart by it. */
export const BUILD_ID = __BUILD_ID__;
