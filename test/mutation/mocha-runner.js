// Stryker 9 is the last to run on Node 20. Its runner requires files of mocha's without their extension, which in
// mocha 12 is .cjs. `overrides` in package.json lets the two be installed together.
import { createRequire } from "node:module";

const { extensions } = createRequire(import.meta.url);
extensions[".cjs"] ??= extensions[".js"];

export const { strykerPlugins, strykerValidationSchema } = await import("@stryker-mutator/mocha-runner");
