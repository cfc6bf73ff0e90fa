// npm run bench [-- name…]: measures whole processes, from the packed and installed package.
import "../support/setup.js";
import { installedProject, packedTarball } from "../support/package.js";
import { benchStreaming } from "./streaming.js";

const BENCHMARKS = { streaming: benchStreaming };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);

const project = await installedProject(await packedTarball());
for (const name of chosen) await BENCHMARKS[name](project);
