import { randomBytes } from "node:crypto";
import { expect } from "chai";
import { COPY, runOnBucket, useBucket } from "../support/bucket-job.js";
import { expectRefusal, expectSuccess } from "../support/project.js";

const MANY_WRITES =
  "await Promise.all(Array.from({ length: 5000 }, (_, i) => jw.getFileWriter().writeText(String(i), 'x')));";

describe("the GCS backend, under load,", () => {
  let gcs;
  useBucket((started) => {
    gcs = started;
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
