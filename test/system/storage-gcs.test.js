import { randomBytes } from "node:crypto";
import { expect } from "chai";
import { COPY, runOnBucket } from "../support/bucket-job.js";
import { expectRefusal, expectSuccess } from "../support/project.js";
import { TOKEN } from "../support/stand-ins/server.js";
import { startStorage } from "../support/stand-ins/storage.js";

const MANY_WRITES =
  "await Promise.all(Array.from({ length: 5000 }, (_, i) => jw.getFileWriter().writeText(String(i), 'x')));";

describe("the GCS backend, under load,", () => {
  let gcs;
  beforeEach(async () => {
    gcs = await startStorage({ pageSize: 4, token: TOKEN });
    Object.assign(process.env, gcs.env, { GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN });
  });
  afterEach(() => {
    gcs.close();
    delete process.env.JOB_ENDPOINT_STORAGE;
    delete process.env.GOOGLE_OAUTH_ACCESS_TOKEN;
  });

  for (const pattern of [/^GET/, /^PUT/]) {
    it(`keeps the old object when a large ${pattern.source.slice(1)} is damaged`, async () => {
      gcs.put("bucket/in/data", randomBytes(20e6));
      gcs.put("bucket/out/copy", "old");
      gcs.inject(pattern, { damage: true });
      expectRefusal(await runOnBucket(COPY), "CRC32C");
      expect(gcs.text("bucket/out/copy")).to.equal("old");
    });
  }

  it("opens few sockets for 5,000 writes", async () => {
    expectSuccess(await runOnBucket(MANY_WRITES));
    expect(gcs.objects.size).to.equal(5000);
    expect(gcs.mostSockets).to.be.at.most(64);
  });
});
