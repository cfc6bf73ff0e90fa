// Writes invalid records to an output file while the reading goes on.
import { once } from "node:events";
import { PassThrough } from "node:stream";
import { fileLog, writeEncoded } from "../../plugins/files/index.js";
import { checkPath } from "../../plugins/files/paths.js";
import { UserError } from "../core/errors.js";
import type { TaskContext } from "../core/job.js";
import { findFormat } from "./find-format.js";
import type { Reading } from "./reading.js";
import { RecordSource } from "./source.js";

const withSuffix = (path: string, suffix: string) => path.replace(/(\.[^./]+(\.gz)?)?$/i, `-${suffix}$1`);

/** Of several tasks that write one file, only the last would be kept. */
function pathForTask(path: string, { taskIndex, taskCount }: TaskContext): string {
  return taskCount > 1 ? withSuffix(path, `task-${taskIndex}`) : path;
}

interface Claim {
  input: string;
  isOpen: boolean;
}

/** The read that each file of rejects belongs to, by the file's path. */
export type RejectClaims = Map<string, Claim>;

/** What naming a file of rejects needs of the task that reads. */
export interface ReadingTask {
  context(): TaskContext;
  rejectClaims: RejectClaims;
}

/** A job may read several files with one option, and the rejects of the second must not replace the first's. */
function claimPath(wanted: string, claim: Claim, claims: RejectClaims): string {
  for (let number = 1; ; number++) {
    const path = number === 1 ? wanted : withSuffix(wanted, String(number));
    const earlier = claims.get(path);
    if (earlier && (earlier.isOpen || earlier.input !== claim.input)) continue;
    claims.set(path, claim);
    return path;
  }
}

export class RejectsFile {
  private readonly records = new PassThrough({ objectMode: true });
  private writing: Promise<string> | undefined;
  private count = 0;
  /** The header. It must be set before the first record, if the format is a table. */
  columns: string[] | undefined;

  private constructor(
    private readonly path: string,
    readonly isTable: boolean,
    private readonly claim: Claim,
    private readonly reading: Reading,
  ) {}

  /** Checks the path before any record is read, so that a mistake in it stops the job before it has changed anything. */
  static async open(given: string, reading: Reading, task: ReadingTask): Promise<RejectsFile> {
    const wanted = pathForTask(checkPath(given), task.context());
    const format = await findFormat(wanted, undefined);
    if (!format.write) throw new UserError(`The format of ${wanted} can be read, but not written.`);
    const claim = { input: reading.name, isOpen: true };
    return new RejectsFile(claimPath(wanted, claim, task.rejectClaims), format.kind === "table", claim, reading);
  }

  private start(): Promise<string> {
    const { path, records } = this;
    const source = new RecordSource(records, path);
    // The job that reads the mended file will have the same delimiter.
    const options = this.isTable ? { columns: this.columns, delimiter: this.reading.options.delimiter } : {};
    const encode = async () => (await import("./write.js")).encodeRecords(path, source, options);
    const writing = new Promise<string>((resolve) => resolve(writeEncoded(path, encode, { outlastsSignal: true })));
    // The next record, or the end, reports the failure.
    writing.catch((error) => records.destroy(error));
    return writing;
  }

  async add(record: Record<string, unknown>): Promise<void> {
    this.writing ??= this.start();
    this.count++;
    if (!this.records.destroyed && this.records.write(record)) return;
    const hasRoom = !this.records.destroyed && (await once(this.records, "drain").catch(() => false));
    if (!hasRoom) await this.writing;
  }

  /** A file without rejects is written too, so that an earlier run's is not taken for this one's. */
  async close(hasFailed: boolean): Promise<void> {
    try {
      if (hasFailed) await this.discard();
      else await this.finish();
    } finally {
      this.claim.isOpen = false;
    }
  }

  private async discard(): Promise<void> {
    if (!this.writing) return;
    this.records.destroy(new Error("The reading failed."));
    await this.writing.catch(() => {});
  }

  private async finish(): Promise<void> {
    this.writing ??= this.start();
    this.records.end();
    const location = await this.writing;
    const counted = this.count === 1 ? "1 invalid record is" : `${this.count} invalid records are`;
    if (this.count > 0) fileLog().warn(`${this.reading.name}: ${counted} in ${location}`);
  }
}
