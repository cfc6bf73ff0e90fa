import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { projectAt, ROOT, scratchFolder, until } from "./project.js";

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** Verdaccio, with no uplink. Packages under @private need the token. */
export async function startNpmRegistry() {
  const host = `127.0.0.1:${await freePort()}`;
  const folder = projectAt(scratchFolder()).write({
    "config.yaml": {
      storage: "./storage",
      auth: { htpasswd: { file: "./htpasswd" } },
      packages: {
        "@private/*": { access: "$authenticated", publish: "$authenticated" },
        "**": { access: "$all", publish: "$authenticated" },
      },
      log: { type: "stdout", level: "fatal" },
    },
  });
  const server = spawn(
    process.execPath,
    [join(ROOT, "node_modules/verdaccio/bin/verdaccio"), "-c", folder.path("config.yaml"), "-l", host],
    { stdio: "ignore" },
  );
  const url = `http://${host}/`;
  await until(() => fetch(`${url}-/ping`).catch(() => false));
  const body = JSON.stringify({ name: "tester", password: "test-password" });
  const reply = await fetch(`${url}-/user/org.couchdb.user:tester`, {
    method: "PUT",
    body,
    headers: { "content-type": "application/json" },
  });
  return { url, login: `//${host}/:_authToken=${(await reply.json()).token}`, stop: () => server.kill() };
}
