// Mocha kills a worker that is slow to exit, so the counts are saved after each test file.
import { takeCoverage } from "node:v8";

export const mochaHooks = { afterAll: () => takeCoverage() };
