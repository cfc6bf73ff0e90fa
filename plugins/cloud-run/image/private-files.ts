import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { type Project, relativePath, schemeOf } from "jobwright/plugin";
import { isInside, isInstalled } from "./file-tree.js";
import type { KeySearch } from "./key-search.js";

/** Matches env files and their backup copies: `.env~`, `#.env#`, `.env copy`, `prod.env.bak`. */
const ENV_FILE =
  /\/([.#]?\.env(?!.*\.[cm]?[jt]s$)(rc)?([^a-z/][^/]*)?|[^/]+\.env(~|\.(bak|backup|old|orig|save))?|\.dev\.vars[^/]*)$/;
const ENV_FOLDER = /(^|\/)\.env(s|\.d)\/(?!.*\.[cm]?[jt]s$)/;
/** pnpm copies a `file:` dependency into its store, so it is installed without ever having been published. */
const LOCAL_COPY = /\/\.pnpm\/[^/]*file\+/;
const HISTORY = /\/\.(git|hg|svn)(\/|$)/;
const LOGIN = /\/\.(npmrc|netrc|pgpass|pypirc|yarnrc(\.yml)?|git-credentials)$/;
const KEY_FILE =
  /\/(id_(rsa|dsa|ecdsa|ed25519)|[^/]+\.(p12|pfx|jks|tfstate(\.backup)?))$|\/\.(ssh|aws|docker|kube|config\/gcloud)\/[^/]+$/;

/** Gives a function that says what a file is, if that is something that must never enter an image. */
export function privacyRules(
  { directory, config }: Project,
  keys: KeySearch,
  layoutFolder?: string,
): (path: string) => string | undefined {
  const located = (paths: (string | undefined)[]) =>
    paths.flatMap((path) => {
      if (!path || schemeOf(path) !== "file") return [];
      const absolute = resolve(directory, path.replace(/^file:\/\//, ""));
      return existsSync(absolute) ? realpathSync.native(absolute) : [];
    });
  const environments = Object.values(config.environments);
  // An env file may be a link to a file with any name.
  const byName = readdirSync(directory).filter((name) => ENV_FILE.test(`/${name}`));
  const envFiles = located([...byName, ...environments.flatMap(({ envFile }) => envFile ?? [])]);
  const stateFolder = join(directory, ".jobwright");
  const logins = located([process.env.GOOGLE_APPLICATION_CREDENTIALS]);
  const dataFolders = located([
    config.localInputFilesPath,
    config.localOutputFilesPath,
    layoutFolder,
    ...environments.flatMap(({ inputFilesPath, outputFilesPath }) => [inputFilesPath, outputFilesPath]),
    // A folder that holds the service itself cannot be left out.
  ]).filter((folder) => !isInside(folder, directory));

  return (path) => {
    const name = path.replaceAll(sep, "/");
    if (ENV_FILE.test(name) || envFiles.includes(path)) return "an env file";
    if (HISTORY.test(name)) return "version control data";
    if (LOGIN.test(name) || logins.includes(path)) return "a credential";
    // A key that a package ships is public already.
    if (isInstalled(path) && !LOCAL_COPY.test(name)) return undefined;
    if (ENV_FOLDER.test(relativePath(directory, path))) return "an env file";
    if (dataFolders.some((folder) => isInside(folder, path))) return "local input or output";
    if (isInside(stateFolder, path)) return "jobwright's local state";
    return KEY_FILE.test(name) || keys.holdsKey(path) ? "a credential" : undefined;
  };
}
