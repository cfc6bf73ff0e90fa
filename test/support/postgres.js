// Needs Debian's postgresql package. `.ci/run` installs it.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort } from "./npm-registry.js";

const VERSIONS = "/usr/lib/postgresql";

function programPath(name) {
  if (!existsSync(VERSIONS)) throw new Error("PostgreSQL is not installed. Run: apt-get install postgresql");
  const newest = Math.max(...readdirSync(VERSIONS).map(Number));
  return join(VERSIONS, String(newest), "bin", name);
}

/** The server refuses to run as root, so root hands over to the package's own user. */
function serverUser() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}

/** A throw-away cluster on a free loopback port. Call `stop` in an `after` hook. */
export async function startPostgres() {
  const options = { ...serverUser(), cwd: tmpdir(), encoding: "utf8", stdio: "pipe" };
  const run = (name, ...args) => execFileSync(programPath(name), args, options);
  // The tests' scratch folder is closed to other users.
  const data = execFileSync("mktemp", ["-d", "-t", "jobwright-postgres-XXXXXX"], options).trim();
  const port = await freePort();
  const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off`;
  run("initdb", "-D", data, "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync");
  const control = (action) => run("pg_ctl", action, "-D", data, "--wait", "--log", join(data, "log"), "-o", settings);
  control("start");

  const urlOf = (name) => `postgres://postgres@127.0.0.1:${port}/${name}`;
  const query = (url, sql) => run("psql", "--no-psqlrc", "-At", "-v", "ON_ERROR_STOP=1", "-c", sql, url);
  let databases = 0;
  return {
    /** A new, empty database. `query` gives a line for each row, with `|` between its cells. */
    createDatabase() {
      const name = `test_${databases++}`;
      const url = urlOf(name);
      query(urlOf("postgres"), `create database ${name}`);
      return {
        url,
        query: (sql) => query(url, sql),
        // The dump's psql commands hold a random key.
        schema: () => run("pg_dump", "--schema-only", url).replace(/^\\.*\n/gm, ""),
      };
    },
    /** Ends every connection. */
    restart: () => control("restart"),
    stop() {
      run("pg_ctl", "stop", "-D", data, "--mode=immediate");
      rmSync(data, { recursive: true });
    },
  };
}
