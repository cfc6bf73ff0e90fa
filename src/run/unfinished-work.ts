// A run ends when its handler returns. This looks for work that the handler started and did not wait for.
import type { ChildProcess } from "node:child_process";
import { syncBuiltinESMExports } from "node:module";
import { Socket } from "node:net";
import promisedTimers from "node:timers/promises";

const { setTimeout: sleep } = promisedTimers;

/** A read of a named pipe or of stdin may never end. */
const LONGEST_FILE_REQUEST_MS = 10_000;

const active = process as unknown as { _getActiveRequests(): object[]; _getActiveHandles(): object[] };
const requestsLike = (kind: RegExp) =>
  active._getActiveRequests().filter(({ constructor: { name } }) => kind.test(name));
const fileRequests = () => requestsLike(/^(FSReq|FileHandle)/);

/** Waits while the job's own use of `fs` goes on. Gives whether there was any. */
export async function settleFileRequests(): Promise<boolean> {
  const seen = new WeakSet<object>();
  let lastNews: number | undefined;
  for (let requests = fileRequests(); requests.length > 0; requests = fileRequests()) {
    if (requests.some((request) => !seen.has(request))) lastNews = performance.now();
    if (performance.now() - Number(lastNews) > LONGEST_FILE_REQUEST_MS) return false;
    for (const request of requests) seen.add(request);
    await sleep(1);
  }
  return lastNews !== undefined;
}

interface Wait {
  isPending(): boolean;
  /** The frame that set the timer. */
  site: { stack?: string };
}

let waits: Wait[] = [];
let pruneAt = 1024;

function noteWait(caller: (...args: never[]) => unknown, isPending: () => boolean): void {
  const site = {};
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 1;
  Error.captureStackTrace(site, caller);
  Error.stackTraceLimit = stackTraceLimit;
  if (waits.push({ isPending, site }) < pruneAt) return;
  waits = waits.filter((wait) => wait.isPending());
  pruneAt = Math.max(1024, waits.length * 2);
}

function watchTimers(): void {
  const original = globalThis.setTimeout;
  const watching = (...args: Parameters<typeof setTimeout>) => {
    const timer = original(...args) as NodeJS.Timeout & { _destroyed?: boolean };
    noteWait(watching, () => !timer._destroyed && timer.hasRef?.());
    return timer;
  };
  globalThis.setTimeout = Object.defineProperties(watching, Object.getOwnPropertyDescriptors(original)) as never;

  const watchingSleep = (...args: Parameters<typeof sleep>) => {
    let isPending = args[2]?.ref !== false;
    noteWait(watchingSleep, () => isPending);
    return sleep(...args).finally(() => {
      isPending = false;
    });
  };
  Object.assign(promisedTimers, { setTimeout: watchingSleep });
  syncBuiltinESMExports();
}

/** Sockets whose last word was ours. An idle pool's last word is the server's. */
const awaitingReply = new WeakSet<object>();

function watchSockets(): void {
  const methods = Socket.prototype as unknown as Record<string, (...args: unknown[]) => unknown>;
  const before = (name: string, note: (socket: object) => unknown) => {
    const original = methods[name] as (...args: unknown[]) => unknown;
    methods[name] = function (this: object, ...args) {
      note(this);
      return original.apply(this, args);
    };
  };
  before("_writeGeneric", (socket) => awaitingReply.add(socket));
  before("push", (socket) => awaitingReply.delete(socket));
}

let isWatching = false;

export function watchForUnfinishedWork(): void {
  if (isWatching) return;
  isWatching = true;
  watchTimers();
  watchSockets();
}

/** A library's timers are mostly housekeeping, such as a pool's idle timeout, so only the project's own count. */
function ownTimers(): string[] {
  const frames = waits.filter((wait) => wait.isPending()).map(({ site }) => String(site.stack).split("\n")[1] ?? "");
  const isOwn = (frame: string) => frame !== "" && !/node_modules|node:/.test(frame) && !frame.includes(__filename);
  return frames.filter(isOwn).map((frame) => `a timer set at ${/\((.*)\)$/.exec(frame)?.[1] ?? frame.trim().slice(3)}`);
}

function describeHandle(handle: object): string[] {
  if (!(handle instanceof Socket)) {
    const { spawnfile, exitCode, killed } = handle as ChildProcess;
    return spawnfile && exitCode === null && !killed ? [`the child process ${spawnfile}`] : [];
  }
  if (handle.connecting) return ["a connection that is being made"];
  const { remoteAddress, remotePort, writableEnded, server } = handle as Socket & { server?: unknown };
  const isWaiting = remoteAddress && !server && !writableEnded && awaitingReply.has(handle);
  return isWaiting ? [`a request to ${remoteAddress}:${remotePort} that has had no reply`] : [];
}

/** What the end of the process would cut off, as far as it can be seen. */
export function unfinishedWork(): string[] {
  const work = [
    ...ownTimers(),
    ...active._getActiveHandles().flatMap(describeHandle),
    ...requestsLike(/^GetAddrInfo/).map(() => "a connection that is being made"),
    ...fileRequests().map(() => "a file operation that is stuck"),
  ];
  return [...new Set(work)];
}
