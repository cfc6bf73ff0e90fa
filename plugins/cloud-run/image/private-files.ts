import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { resolve, sep } from "node:path";
import { type Project, schemeOf } from "jobwright/plugin";
import { isInside, isInstalled } from "./file-tree.js";

const ENV_FILE = /\/(\.env(?!.*\.[cm]?[jt]s$)([.-][^/]*|rc)?|[^/]+\.env)$/;
const HISTORY = /\/\.(git|hg|svn)(\/|$)/;
const LOGIN = /\/\.(npmrc|netrc|pgpass|pypirc|yarnrc(\.yml)?|git-credentials)$/;
const KEY_FILE =
  /\/(id_(rsa|dsa|ecdsa|ed25519)|[^/]+\.(p12|pfx|jks))$|\/\.(ssh|aws|docker|kube|config\/gcloud)\/[^/]+$/;
const KEY_CONTENT =
  /PRIVATE KEY-----(\s|\\[rn])+(Proc-Type|[\w+/]{40})|"type"\s*:\s*"(authorized_user|external_account)"\s*[,}]/;

const TOKEN_CONTENT = /"(client_secret|refresh_token|access_token)"\s*:\s*"[^"\s]{16,}"/;

/** Keys are small, and a large data file is not worth reading for one. */
const MOST_BYTES_SEARCHED = 2 ** 20;

/** Gives a function that says what a file is, if that is something that must never enter an image. */
export function privacyRules(
  { directory, config }: Project,
  layoutFolder?: string,
): (path: string) => string | undefined {
  const located = (paths: (string | undefined)[]) =>
    paths.flatMap((path) => {
      if (!path || schemeOf(path) !== "file") return [];
      const absolute = resolve(directory, path.replace(/^file:\/\//, ""));
      return existsSync(absolute) ? realpathSync.native(absolute) : [];
    });
  const environments = Object.values(config.environments);
  const envFiles = located(environments.flatMap(({ envFile }) => envFile ?? []));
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
    if (isInstalled(path)) return undefined;
    if (dataFolders.some((folder) => isInside(folder, path))) return "local input or output";
    const stats = statSync(path);
    const text = stats.isFile() && stats.size < MOST_BYTES_SEARCHED ? readFileSync(path, "latin1") : "";
    const holdsKey = KEY_CONTENT.test(text) || (name.endsWith(".json") && TOKEN_CONTENT.test(text));
    return holdsKey || KEY_FILE.test(name) ? "a credential" : undefined;
  };
}
