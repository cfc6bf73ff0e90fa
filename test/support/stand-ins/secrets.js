import crc32c from "crc-32/crc32c.js";
import { Refusal, serve, TOKEN } from "./server.js";

/** Secret Manager, holding `values` by name. Its own fault: `damage` sends a wrong checksum. */
export async function startSecrets(values = {}) {
  const routes = {
    "GET /v1/(projects/[^/]+/secrets/([^/]+))/versions/latest:access"({ fault }, secret, name) {
      if (!(name in values)) throw new Refusal(404, `Secret [${secret}] not found or has no versions.`);
      const data = Buffer.from(values[name]);
      const dataCrc32c = String((crc32c.buf(data) >>> 0) + (fault.damage ? 1 : 0));
      return { name: `${secret}/versions/1`, payload: { data: data.toString("base64"), dataCrc32c } };
    },
  };
  const stand = await serve(routes, { token: TOKEN });
  return Object.assign(stand, {
    values,
    env: { JOB_ENDPOINT_SECRETS: stand.origin, GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN },
  });
}
