// The storage client and its auth library find a proxy by themselves, each by rules of its own. This gives them ours.
import type { Storage } from "@google-cloud/storage";
import { proxyFor } from "jobwright/plugin";

/** They know neither `*`, nor a port, nor a domain without its dot, so an origin that NO_PROXY covers is spelt out. */
export function spellOutNoProxy(urls: string[]): void {
  const { env } = process;
  const rules = env.NO_PROXY || env.no_proxy;
  const hasProxy = env.HTTPS_PROXY || env.https_proxy || env.HTTP_PROXY || env.http_proxy;
  if (!hasProxy) return;
  const direct = urls.filter((url) => !proxyFor(url)).map((url) => new URL(url).origin);
  if (rules) env.NO_PROXY = [...new Set([...rules.split(","), ...direct])].join(",");
}

/** The storage client would prefer HTTP_PROXY to HTTPS_PROXY. */
export function useProxy(storage: Storage): Storage {
  const proxy = proxyFor(storage.apiEndpoint);
  if (proxy) storage.interceptors.push({ request: (options) => ({ ...options, proxy }) as never });
  return storage;
}
