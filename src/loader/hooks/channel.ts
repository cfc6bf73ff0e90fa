// Before Node 22.22 the import hooks run in a thread of their own. This is all that they and the program tell each other.
import type { MessagePort } from "node:worker_threads";
import { forgetSources } from "../compile/sources.js";
import { adoptedRoots, type Format } from "../files/kinds.js";

/** A source file that Node was given. */
export interface LoadedFile {
  format: Format;
  mappings: string | undefined;
  /** The specifier by which it imports zod. */
  zod: string | undefined;
  checksum: number;
}

/** Each source file's checksum. */
export type Versions = Record<string, number>;

type Message =
  | { kind: "loaded"; file: string; loaded: LoadedFile }
  | { kind: "adopted"; root: string }
  | { kind: "pinned"; versions: Versions }
  | { kind: "forgotten"; files: string[] };

const loadedFiles = new Map<string, LoadedFile>();
const generations = new Map<string, number>();
export const pinned: Versions = {};
let port: MessagePort | undefined;

function apply(message: Message): void {
  if (message.kind === "loaded") loadedFiles.set(message.file, message.loaded);
  else if (message.kind === "adopted") adoptedRoots.add(message.root);
  else if (message.kind === "pinned") Object.assign(pinned, message.versions);
  else {
    forgetSources();
    for (const file of message.files) {
      loadedFiles.delete(file);
      generations.set(file, (generations.get(file) ?? 0) + 1);
    }
  }
}

export function connect(otherThread: MessagePort): void {
  port = otherThread;
  if (Object.keys(pinned).length > 0) port.postMessage({ kind: "pinned", versions: pinned } satisfies Message);
}

export function announce(message: Message): void {
  apply(message);
  port?.postMessage(message);
}

/** Reads what the other thread has said. Nothing listens, so the port keeps no process alive. */
export function catchUp(): void {
  if (!port) return;
  const { receiveMessageOnPort }: typeof import("node:worker_threads") = require("node:worker_threads");
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) apply(next.message);
}

export function filesLoaded(): ReadonlyMap<string, LoadedFile> {
  catchUp();
  return loadedFiles;
}

/** How often a file has been forgotten. Node cannot drop an ES module, so each new instance gets a new URL. */
export const generationOf = (file: string) => generations.get(file);
