// Reads and writes records inside a job, on files in memory.
import { expect } from "chai";
import { defineJob, readInputRecords, writeOutputRecords } from "jobwright";
import { testJob } from "jobwright/testing";

export const inJob = (handler, files) => testJob(defineJob({ handler }), { files });

export async function collect(records) {
  const all = [];
  for await (const record of records) all.push(record);
  return all;
}

export async function read(path, content, options) {
  const { result } = await inJob(() => collect(readInputRecords(path, options)), { [path]: content });
  return result;
}

/** The written file's bytes. */
export async function write(path, rows, options) {
  const { files } = await inJob(() => writeOutputRecords(path, rows, options));
  return files[path];
}

/** Expects a rejection whose message has each of the texts, and gives the error. */
export async function expectFailure(promise, ...texts) {
  const error = await promise.then(
    (value) => expect.fail(`Expected a failure, and got ${JSON.stringify(value)?.slice(0, 300)}`),
    (failure) => failure,
  );
  for (const text of texts) expect(error.message).to.include(text);
  return error;
}
