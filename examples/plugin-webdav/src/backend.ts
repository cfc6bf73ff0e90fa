import { randomUUID } from "node:crypto";
import { XMLParser } from "fast-xml-parser";
import { mapErrors, type StorageBackend, type StoredFile, UserError } from "jobwright/plugin";

interface Listing {
  multistatus: { response?: { href: string; propstat: { prop: { resourcetype?: { collection?: unknown } } }[] }[] };
}

const parser = new XMLParser({
  removeNSPrefix: true,
  parseTagValue: false,
  isArray: (name) => name === "response" || name === "propstat",
});

const UNFINISHED = ".unfinished-upload-";

/** Set WEBDAV_LOGIN to `user:password`, as a secret, if the server needs one. */
export class WebDavBackend implements StorageBackend {
  private readonly uri: string;
  private readonly folders = new Map<string, Promise<unknown>>();

  constructor(uri: string) {
    this.uri = uri.replace(/\/*$/, "/");
  }

  locate(path: string): string {
    return this.uri + path;
  }

  private urlOf(path: string): URL {
    return new URL(this.uri.replace(/^dav/, "http") + path.split("/").map(encodeURIComponent).join("/"));
  }

  /** Throws unless the status is a 2xx or `expected`. */
  private async send(url: URL, request: RequestInit, expected?: number): Promise<Response> {
    const login = process.env.WEBDAV_LOGIN;
    const headers = {
      ...request.headers,
      ...(login && { authorization: `Basic ${Buffer.from(login).toString("base64")}` }),
    };
    // While fetch may have to follow a redirect, it keeps a whole upload in memory.
    const response = await fetch(url, { ...request, headers, redirect: "error" });
    if (response.ok || response.status === expected) return response;
    throw new UserError(`${request.method} ${url} failed: ${response.status} ${response.statusText}`, {
      hint: "Check the location and WEBDAV_LOGIN.",
    });
  }

  async read(path: string): Promise<StoredFile | undefined> {
    // Some servers answer a GET of a folder with a page.
    const [entry] = await this.entries(this.urlOf(path), 0);
    if (!entry || entry.isFolder) return undefined;
    const { ok, body } = await this.send(this.urlOf(path), { method: "GET" }, 404);
    return ok && body ? { content: body, close: () => body.locked || body.cancel() } : undefined;
  }

  /** Uploads under another name and then moves, so that a failure leaves the old file whole. */
  async write(path: string, content: Uint8Array | AsyncIterable<Uint8Array>, { contentType }: { contentType: string }) {
    const url = this.urlOf(path);
    await this.makeFolder(new URL(".", url));
    const temporary = new URL(UNFINISHED + randomUUID(), url);
    let sourceError: unknown;
    const body = content instanceof Uint8Array ? content : mapErrors(content, (error) => (sourceError = error));
    try {
      await this.send(temporary, { method: "PUT", body, duplex: "half", headers: { "content-type": contentType } });
      await this.send(temporary, { method: "MOVE", headers: { destination: url.href, overwrite: "T" } });
    } catch (error) {
      await this.send(temporary, { method: "DELETE" }).catch(() => {});
      throw sourceError ?? error;
    }
  }

  private async makeFolder(url: URL): Promise<void> {
    if (url.pathname === "/") return;
    await this.makeFolder(new URL("..", url));
    // 405 says that it exists.
    const made = this.folders.get(url.href) ?? this.send(url, { method: "MKCOL" }, 405);
    this.folders.set(url.href, made);
    await made.catch((error) => {
      this.folders.delete(url.href);
      throw error;
    });
  }

  /** What is at a path (depth 0), or that and what is in it (depth 1). Nothing, if it does not exist. */
  private async entries(url: URL, depth: 0 | 1): Promise<{ name: string; isFolder: boolean }[]> {
    const response = await this.send(url, { method: "PROPFIND", headers: { depth: String(depth) } }, 404);
    const listing = await response.text();
    return (response.ok ? ((parser.parse(listing) as Listing).multistatus.response ?? []) : []).map(
      ({ href, propstat }) => ({
        name: decodeURIComponent(href.replace(/^https?:\/\/[^/]+/, ""))
          .slice(decodeURIComponent(url.pathname).length)
          .replace(/\/$/, ""),
        isFolder: propstat.some(({ prop }) => prop.resourcetype?.collection !== undefined),
      }),
    );
  }

  async list(folder = ""): Promise<string[]> {
    const paths: string[] = [];
    for (const { name, isFolder } of await this.entries(this.urlOf(folder), 1)) {
      if (name === "" || name.startsWith(UNFINISHED)) continue;
      paths.push(...(isFolder ? await this.list(`${folder}${name}/`) : [folder + name]));
    }
    return paths;
  }
}
