// Reads records through the source, with the log and the written files at hand.
import { collect } from "./records.js";
import { source } from "./source.js";

const { withFileScope } = source("plugins/files/index.ts");
const { format } = source("plugins/files/formats/index.ts");
const { openRecords } = source("src/records/read.ts");
const { TaskState } = source("src/run/task-state.ts");
const { MemoryBackend, MemoryOutput } = source("src/testing/memory-backend.ts");

/** `work` gets a function that opens one of the files. Gives its result or error, the log and the written files. */
export async function withFiles(files, work) {
  const lines = [];
  const add = (line) => void lines.push(line);
  const stored = new Map(Object.entries(files).map(([path, content]) => [path, Buffer.from(content)]));
  const scope = {
    input: new MemoryBackend("input", stored),
    output: new MemoryOutput(),
    log: { info: add, warn: add, error: add },
  };
  const open = async (path, options) =>
    openRecords(path, { format: await format({ name: path.split(".")[1] }), ...options }, new TaskState());
  const outcome = await withFileScope(scope, () => work(open)).then(
    (rows) => ({ rows }),
    (error) => ({ error }),
  );
  const written = Object.fromEntries([...scope.output.written].map(([path, bytes]) => [path, String(bytes)]));
  return { ...outcome, log: lines.join("\n"), written };
}

export const attempt = (path, content, options) =>
  withFiles({ [path]: content }, async (open) => collect(await open(path, options)));

/** Like `attempt`, but it throws the error. */
export async function readLogged(path, content, options) {
  const outcome = await attempt(path, content, options);
  if (outcome.error) throw outcome.error;
  return outcome;
}

/** A table's format that gives these rows, one in a batch. The last may be marked as lacking its line end. */
export const tableOf = (rows, { isUnterminated } = {}) => ({
  kind: "table",
  async *read() {
    let line = 0;
    for (const cells of rows) yield [{ line: ++line, cells, isUnterminated: isUnterminated && line === rows.length }];
  },
});

/** A CSV with these cells in its column `v`. */
export const columnOf = (cells) => `id,v\n${cells.map((cell) => `x,"${cell.replaceAll('"', '""')}"\n`).join("")}`;
