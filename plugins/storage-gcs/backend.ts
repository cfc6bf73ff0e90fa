import type { GetFilesOptions } from "@google-cloud/storage";
import {
  codeOf,
  isUserError,
  mapErrors,
  messageOf,
  type StorageBackend,
  type StoredFile,
  UserError,
  withRetries,
} from "jobwright/plugin";
import { type Connection, connect } from "./connection.js";
import { download } from "./download.js";
import { upload } from "./upload.js";

const statusOf = (error: unknown) => Number((error as { status?: number }).status ?? codeOf(error));

export class GcsBackend implements StorageBackend {
  private readonly bucket: string;
  /** Empty, or ending in a slash, so that `in` never matches `in-old/`. */
  private readonly prefix: string;
  private connection: Promise<Connection> | undefined;

  constructor(uri: string) {
    const [, bucket, prefix = ""] = /^gs:\/\/([a-z\d][a-z\d._-]*)(?:\/(.*))?$/is.exec(uri) ?? [];
    if (!bucket) throw new UserError(`"${uri}" does not name a bucket.`, { hint: "Write it as gs://bucket/prefix." });
    this.bucket = bucket;
    this.prefix = prefix.replace(/\/*$/, "/").replace(/^\/+/, "");
  }

  locate(path: string): string {
    return `gs://${this.bucket}/${this.prefix}${path}`;
  }

  private async open() {
    this.connection ??= connect();
    const connection = await this.connection;
    return { connection, bucket: connection.storage.bucket(this.bucket) };
  }

  async read(path: string): Promise<StoredFile | undefined> {
    const { bucket } = await this.open();
    try {
      const file = await download(bucket.file(this.prefix + path));
      const explain = (error: unknown) => this.explain(error, "read", path);
      return { ...file, content: mapErrors(file.content, explain) };
    } catch (error) {
      if (statusOf(error) === 404 && !/bucket does not exist/i.test(messageOf(error))) return undefined;
      throw this.explain(error, "read", path);
    }
  }

  async write(path: string, content: Uint8Array | AsyncIterable<Uint8Array>, options: { contentType: string }) {
    const { connection, bucket } = await this.open();
    let sourceError: unknown;
    const source = content instanceof Uint8Array ? content : mapErrors(content, (error) => (sourceError = error));
    try {
      await upload(connection, bucket.file(this.prefix + path), source, options.contentType);
    } catch (error) {
      throw error === sourceError ? error : this.explain(error, "write", path);
    }
  }

  async list(): Promise<string[]> {
    const { bucket } = await this.open();
    const names: string[] = [];
    try {
      let query: GetFilesOptions | null = { prefix: this.prefix, autoPaginate: false };
      while (query) {
        const page: GetFilesOptions = { ...query, autoPaginate: false };
        const [files, next] = await withRetries(() => bucket.getFiles(page));
        for (const { name } of files) if (!name.endsWith("/")) names.push(name.slice(this.prefix.length));
        query = next as GetFilesOptions | null;
      }
    } catch (error) {
      throw this.explain(error, "list", "");
    }
    return names;
  }

  /** The client's errors hold the whole request, token included, so none is passed on as a cause. */
  private explain(error: unknown, action: string, path: string): unknown {
    if (isUserError(error)) return error;
    const role = action === "write" ? "roles/storage.objectUser" : "roles/storage.objectViewer";
    const hint = {
      401: "Sign in again: gcloud auth application-default login",
      403: `The account needs ${role} on the bucket ${this.bucket}.`,
      404: `Check that the bucket ${this.bucket} exists.`,
    }[statusOf(error)];
    const reason = /"message":\s*"((?:[^"\\]|\\.)*)"/.exec(messageOf(error))?.[1] ?? messageOf(error);
    return new UserError(`Cannot ${action} ${this.locate(path)}: ${reason.replace(/upload_id=\S+/, "upload_id=***")}`, {
      code: String(statusOf(error) || codeOf(error) || "EIO"),
      hint: hint ?? "Check the connection, and run the job again.",
    });
  }
}
