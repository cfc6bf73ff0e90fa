import { createServer } from "node:http";
import webdav from "webdav-server";

/** A real WebDAV server, in memory. Setting `isDown` makes it refuse everything. `logins` records who asked. */
export async function startWebDav() {
  const server = new webdav.v2.WebDAVServer({ hostname: "127.0.0.1" });
  const http = createServer((request, response) => {
    stand.logins.add(request.headers.authorization);
    // The server has no accounts, and would refuse any login.
    delete request.headers.authorization;
    if (stand.isDown) response.writeHead(503).end();
    else server.executeRequest(request, response);
  });
  await new Promise((resolve) => http.listen(0, "127.0.0.1", resolve).unref());
  const stand = { host: `127.0.0.1:${http.address().port}`, isDown: false, logins: new Set() };
  return stand;
}
