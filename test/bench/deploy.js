import { cpSync } from "node:fs";
import { join } from "node:path";
import { manyDataFiles, manySources } from "../support/bulk.js";
import { startCloud } from "../support/cloud.js";
import { ROOT } from "../support/project.js";
import { alternate, median, printTable, timed } from "./measure.js";

const bulk = () => ({ ...manySources(3000), ...manyDataFiles(2000) });

/** The example service against loopback stand-ins, which record an execution and do not start it. */
export async function benchDeploy(project) {
  for (const name of ["src", "job-runner.config.ts"])
    cpSync(join(ROOT, "examples/service", name), project.path(name), { recursive: true });
  const cloud = await startCloud();
  cloud.run.isIdle = true;
  cloud.adopt(project);
  const job = async (...args) => {
    cloud.registry.requests.length = cloud.run.requests.length = 0;
    const began = Date.now();
    const { ms } = await timed([project.path("node_modules/.bin/job"), "cloud", ...args], {
      cwd: project.dir,
      env: cloud.env,
    });
    const [request] = cloud.run.seen(/:run/);
    return {
      ms: request ? request.at - began : ms,
      bytes: cloud.registry.uploadedBytes(),
      updates: cloud.run.seen(/^PATCH/).length,
    };
  };
  const source = project.read("src/users.ts");
  const subjects = {
    "Deploy after a one-line edit": () => {
      project.write({ "src/users.ts": `${source}\nexport const edit = ${Math.random()};\n` });
      return job("deploy", "stag", "export-users");
    },
    "Run with no change, until the execution is requested": () => job("run", "stag", "export-users", "--async"),
  };
  const small = await alternate(subjects, { rounds: 9 });
  project.write(bulk());
  const large = await alternate(subjects, { rounds: 5 });
  const results = [
    ...Object.entries(small),
    ...Object.entries(large).map(([name, samples]) => [`${name} (3,000 sources, 20 MB of data)`, samples]),
  ];
  const rows = results.map(([name, samples]) => [
    name,
    ...["ms", "bytes", "updates"].map((key) => Math.round(median(samples.map((sample) => sample[key])))),
  ]);
  printTable("Cloud deploy", ["Work", "ms", "Bytes uploaded", "Jobs updated"], rows);
}
