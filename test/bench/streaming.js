import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createReadStream, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import crc32c from "crc-32/crc32c.js";
import { config, handlerSource } from "../support/project.js";
import { serve } from "../support/stand-ins/server.js";
import { alternate, median, printTable, timed } from "./measure.js";

const MEBIBYTES = 2048;
const REPORT = "console.log(process.resourceUsage().maxRSS / 1024);";

/** A bucket that serves one file and swallows uploads, as the tests' stand-in would hold 2 GB in memory. */
async function startBucket(file, checksum) {
  const bucket = await serve(
    {
      async "GET /storage/v1/b/bucket/o/data"({ response }) {
        const headers = { "x-goog-hash": `crc32c=${checksum}`, "x-goog-stored-content-encoding": "identity" };
        await pipeline(
          createReadStream(file),
          response.writeHead(200, { ...headers, "content-length": MEBIBYTES * 2 ** 20 }),
        );
      },
      "POST /upload/.*"({ response }) {
        response.setHeader("location", `${bucket.origin}/session`);
        return {};
      },
      async "PUT /session"({ request, response }) {
        await new Promise((done) => request.on("end", done).resume());
        const end = /-(\d+)\/\*$/.exec(request.headers["content-range"])?.[1];
        if (!end) return { crc32c: checksum };
        response.writeHead(308, { range: `bytes=0-${end}` }).end();
      },
    },
    { streamBodies: true },
  );
  return bucket;
}

export async function benchStreaming(project) {
  project.write({
    "job-runner.config.ts": config().replace(/local\w+: "\w+",/g, ""),
    "input/data": "",
    "jobs/copy.ts": handlerSource(
      `await jw.getFileWriter().writeStream("copy", jw.readInputStream("data")); ${REPORT}`,
    ),
    "bare-fs.js": `import fs from "node:fs"; import { pipeline } from "node:stream/promises";
      await pipeline(fs.createReadStream("input/data"), fs.createWriteStream("copy")); ${REPORT}`,
    "bare-sdk.js": `import { Storage } from "@google-cloud/storage"; import { pipeline } from "node:stream/promises";
      const bucket = new Storage({ apiEndpoint: process.env.JOB_ENDPOINT_STORAGE }).bucket("bucket");
      await pipeline(bucket.file("data").createReadStream(), bucket.file("copy").createWriteStream()); ${REPORT}`,
  });
  const blocks = Array(MEBIBYTES).fill(randomBytes(2 ** 20));
  await writeFile(project.path("input/data"), blocks);
  const checksum = Buffer.alloc(4);
  checksum.writeInt32BE(blocks.reduce((value, block) => crc32c.buf(block, value), 0));
  const bucket = await startBucket(project.path("input/data"), checksum.toString("base64"));

  const subject =
    (args, [input, output] = []) =>
    async () => {
      const env = { JOB_ENDPOINT_STORAGE: bucket.origin, JOB_INPUT_FILES_PATH: input, JOB_OUTPUT_FILES_PATH: output };
      // Otherwise one run pays for writing back what came before it.
      execFileSync("sync");
      const sample = await timed(args, { cwd: project.dir, env });
      rmSync(project.path("copy"), { force: true });
      return sample;
    };
  const job = ["node_modules/.bin/job", "local", "run", "stag", "copy"];
  const rows = [];
  for (const [name, bare, paths, rounds] of [
    ["local", "bare-fs.js", ["input", "."], 9],
    ["GCS stand-in", "bare-sdk.js", ["gs://bucket", "gs://bucket"], 3],
  ]) {
    const samples = await alternate({ bare: subject([bare]), ours: subject(job, paths) }, { rounds, warmUps: 0 });
    const [theirs, ours] = [samples.bare, samples.ours].map(
      (runs) => (MEBIBYTES * 1000) / median(runs.map(({ ms }) => ms)),
    );
    const memory = Math.max(...samples.ours.map(({ stdout }) => Number(stdout)));
    rows.push([name, Math.round(theirs), Math.round(ours), `${(ours / theirs).toFixed(2)}×`, Math.round(memory)]);
  }
  bucket.close();
  rmSync(project.path("input/data"));
  printTable("Copying 2 GiB", ["Backend", "Bare MiB/s", "jobwright MiB/s", "Ratio", "Peak MiB"], rows);
}
