import { UserError } from "jobwright/plugin";

export interface Reference {
  host: string;
  repository: string;
  /** A digest or a tag. */
  version: string;
}

const SEGMENT = "[a-z\\d]+(?:(?:[._]|__|-+)[a-z\\d]+)*";
const HOST = "localhost|[\\w.-]+:\\d+|[\\w-]+(?:\\.[\\w-]+)+|\\[::1\\](?::\\d+)?";
const REFERENCE = new RegExp(
  `^(?:(${HOST})/)?(${SEGMENT}(?:/${SEGMENT})*)(?::(\\w[\\w.-]*))?(?:@(sha256:[\\da-f]{64}))?$`,
);

/** Reads an image's name as Docker does. `key` names the setting that it came from. */
export function parseReference(text: string, key: string): Reference {
  const [, host = "docker.io", path, tag = "latest", digest] = REFERENCE.exec(text) ?? [];
  if (!path) throw new UserError(`${key} is "${text}", which is not an image name such as host/path or node:24-slim.`);
  const version = digest ?? tag;
  if (!/^(index\.)?docker\.io$/.test(host)) return { host, repository: path, version };
  return { host: "registry-1.docker.io", repository: path.includes("/") ? path : `library/${path}`, version };
}

export const isGoogleRegistry = (host: string) => /(^|\.)(pkg\.dev|gcr\.io)$/.test(host);
export const isLoopback = (host: string) => /^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/.test(host);

export function originOf(host: string): string {
  const endpoint = host.endsWith(".pkg.dev") && process.env.JOB_ENDPOINT_REGISTRY;
  return endpoint ? new URL(endpoint).origin : `${isLoopback(host) ? "http" : "https"}://${host}`;
}
