import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { scratchFolder } from "../project.js";

/** Puts HTTPS in front of a stand-in. `certificate` is the file to trust, and `requests` has one for each connection. */
export async function behindTls(stand) {
  const folder = scratchFolder();
  const [key, certificate] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
  const names = ["-subj", `/CN=${stand.host}`, "-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"];
  execFileSync("openssl", [...request.split(" "), ...names, "-keyout", key, "-out", certificate], { stdio: "pipe" });
  const requests = [];
  const server = createServer({ key: readFileSync(key), cert: readFileSync(certificate) }, (socket) => {
    requests.push({ port: socket.remotePort });
    pipeline(socket, connect(Number(new URL(stand.origin).port), "127.0.0.1"), socket, () => {});
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const host = `127.0.0.1:${server.address().port}`;
  return { host, origin: `https://${host}`, certificate, requests };
}
