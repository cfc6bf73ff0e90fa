import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type StorageBackend, schemeOf, storageFor, UserError } from "jobwright/plugin";
import { currentScope } from "./scope.js";

type Side = "input" | "output";

export interface Destination {
  uri: string;
  backend(): Promise<StorageBackend>;
}

const variableFor = (side: Side) => `JOB_${side.toUpperCase()}_FILES_PATH`;

export function hasDestination(side: Side): boolean {
  return Boolean(currentScope()?.[side] ?? process.env[variableFor(side)]);
}

export function destinationFor(side: Side): Destination {
  const scoped = currentScope()?.[side];
  if (scoped) return { uri: scoped.locate("").replace(/\/$/, ""), backend: async () => scoped };
  const uri = configuredUri(side);
  return { uri, backend: () => backendFor(uri) };
}

function configuredUri(side: Side): string {
  const variable = variableFor(side);
  const destination = process.env[variable];
  if (!destination) {
    const localKey = side === "input" ? "localInputFilesPath" : "localOutputFilesPath";
    throw new UserError(
      `No ${side} files destination configured.\n` +
        `Set \`${localKey}\` or the current environment's \`${side}FilesPath\`\n` +
        `in your job-runner.config.ts, or set ${variable} directly in\nthe environment.`,
    );
  }
  if (/^gs:\/\/(\/|$)/i.test(destination)) {
    throw new UserError(`Invalid GCS URI: "${destination}" (missing bucket name)`, {
      hint: "Write it as gs://bucket/prefix.",
    });
  }
  if (schemeOf(destination) !== "file") return destination;
  return destination.startsWith("file://") ? fileURLToPath(destination) : resolve(destination);
}

/** Where the job reads from: an absolute path or a URI. */
export function getInputFilesPath(): string {
  return destinationFor("input").uri;
}

/** Where the job writes to: an absolute path or a URI. */
export function getOutputFilesPath(): string {
  return destinationFor("output").uri;
}

const backends = new Map<string, Promise<StorageBackend>>();

export function backendFor(uri: string): Promise<StorageBackend> {
  const backend = backends.get(uri) ?? storageFor(uri);
  backends.set(uri, backend);
  return backend;
}
