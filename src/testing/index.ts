export { type ConformanceTest, type StorageFixture, storageConformanceTests } from "./conformance.js";
export { type TestJobOptions, type TestJobResult, testJob } from "./test-job.js";
