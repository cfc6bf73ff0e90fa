import { AsyncLocalStorage } from "node:async_hooks";
import { host, type Log, type StorageBackend } from "jobwright/plugin";

/** Stands in for the configured destinations, within one async call. Tests use it. */
export interface FileScope {
  input: StorageBackend;
  output: StorageBackend;
  log: Log;
}

const scopes = new AsyncLocalStorage<FileScope>();

export function withFileScope<T>(scope: FileScope, work: () => T): T {
  return scopes.run(scope, work);
}

export function currentScope(): FileScope | undefined {
  return scopes.getStore();
}

/** Where a remark on a file goes. */
export function fileLog(): Log {
  return currentScope()?.log ?? host().log;
}
