// The rules that go by a file's name: `cloud.include`, `cloud.exclude`, tests and image layouts.
import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { UserError } from "jobwright/plugin";
import picomatch from "picomatch";
import type { Target } from "../shared/target.js";
import { isInstalled, relativePath } from "./file-tree.js";

const TEST_FOLDER = /(^|\/)(tests?|__(tests|mocks|snapshots|fixtures)__)\//;
const TEST_FILE = /\.(test|spec|e2e-spec)\.[cm]?[jt]sx?(\.map)?$/;
const LAYOUT_FILE = /^(.*)[\\/](oci-layout|index\.json|blobs[\\/]sha256[\\/][^\\/]+)$/;

/** `root` is the service or package that holds the file. The folders above it do not count. */
export function isTest(root: string, file: string): boolean {
  return TEST_FILE.test(file) || TEST_FOLDER.test(relativePath(root, file));
}

export function isInImageLayout(file: string): boolean {
  const folder = LAYOUT_FILE.exec(file)?.[1];
  return folder !== undefined && existsSync(join(folder, "oci-layout"));
}

const isNegated = (pattern: string) => pattern.startsWith("!");

/** The patterns that start with "!", without it. */
export const exceptionsAmong = (patterns: string[] = []) => patterns.filter(isNegated).map((each) => each.slice(1));

/** A folder's name stands for all that is in it. */
function withContents(pattern: string): string[] {
  const plain = posix.normalize(pattern).replace(/^\/|\/$/g, "");
  return [plain, `${plain}/**`].filter(Boolean);
}

/** Tests a file against globs from the service directory. An installed package's files never match. */
export function matcherOf(service: string, patterns: string[] = []): (file: string) => boolean {
  const wanted = patterns.filter((pattern) => !isNegated(pattern)).flatMap(withContents);
  if (wanted.length === 0) return () => false;
  const matches = picomatch(wanted, { dot: true, ignore: exceptionsAmong(patterns).flatMap(withContents) });
  return (file) => !isInstalled(file) && matches(relativePath(service, file));
}

export function includedFiles({ project, cloud }: Target): string[] {
  const patterns = cloud.include ?? [];
  const exceptions = patterns.filter(isNegated);
  return patterns
    .filter((pattern) => !isNegated(pattern))
    .flatMap((pattern) => {
      const { globSync } = require("tinyglobby") as typeof import("tinyglobby");
      const ignore = pattern.includes("node_modules") ? [] : ["**/node_modules/**"];
      const files = globSync([pattern, ...exceptions], { cwd: project.directory, absolute: true, ignore });
      if (files.length > 0) return files.map((file) => join(file)).sort();
      throw new UserError(`cloud.include has "${pattern}", which matches no file in ${project.directory}.`);
    });
}
