import { rmSync } from "node:fs";
import { npm } from "../support/package.js";
import { config } from "../support/project.js";
import { alternate, median, printTable, timed } from "./measure.js";

const MODULES = 3000;

/** About 30 lines, with three imports of later modules. */
function moduleSource(index) {
  const imported = [1, 2, 3].map((step) => index * 3 + step).filter((other) => other < MODULES);
  const method = (name) => `  async ${name}(rows: Row[], limit = 10): Promise<Row[]> {
    const kept = rows.filter((row) => row.state === State.Open && this.seen.has(row.id));
    for (const row of kept) this.seen.set(row.id, { ...row, note: \`${name} \${row.note ?? ""}\` });
    return kept.slice(0, limit);
  }`;
  return `${imported.map((other) => `import { count as count${other} } from "./m${other}.js";`).join("\n")}
export interface Row { id: number; state: State; note?: string }
export enum State { Open, Closed }
export class Store {
  private readonly seen = new Map<number, Row>();
${["load", "save", "merge", "prune"].map(method).join("\n")}
}
export const count: number = ${[1, ...imported.map((other) => `count${other}`)].join(" + ")};\n`;
}

function filesOf(type) {
  const modules = Array.from({ length: MODULES }, (_, index) => [`src/m${index}.ts`, moduleSource(index)]);
  const files = {
    "package.json": { type },
    "tsconfig.json": { compilerOptions: { module: "nodenext", target: "es2022" } },
    "job-runner.config.ts": config(),
    "main.ts": `import { count } from "./src/m0.js"; console.log(count);`,
    "jobs/count.ts": `import { defineJob } from "jobwright"; import { count } from "../src/m0.js";
      export default defineJob({ handler: () => console.log(count) });`,
    ...Object.fromEntries(modules),
  };
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [`${type}/${path}`, content]));
}

export async function benchLargeProject(project) {
  await npm(project.dir, "install", "tsx");
  const rows = [];
  for (const type of ["module", "commonjs"]) {
    project.write(filesOf(type));
    const subject = (name, args, isCold) => async () => {
      // tsx keeps its cache in the temporary folder.
      const cache = project.path(`cache-${name}`);
      if (isCold) rmSync(cache, { recursive: true, force: true });
      project.write({ [`cache-${name}/keep`]: "" });
      const sample = await timed(args, { cwd: project.path(type), env: { JOB_CACHE_DIR: cache, TMPDIR: cache } });
      if (sample.stdout !== `${MODULES}\n`) throw new Error(`${name} printed: ${sample.stdout}`);
      return sample;
    };
    const job = [project.path("node_modules/.bin/job"), "local", "run", "stag", "count"];
    const tsx = [project.path("node_modules/.bin/tsx"), "main.ts"];
    const tsc = [project.path("node_modules/.bin/tsc"), "--noCheck", "--sourceMap", "--outDir", "../built"];
    const subjects = {
      jobCold: subject("job", job, true),
      tsxCold: subject("tsx", tsx, true),
      // This run fills Node's compile cache.
      jobSecond: subject("job", job, false),
      jobWarm: subject("job", job, false),
      tsxWarm: subject("tsx", tsx, false),
      tsc: () => timed(tsc, { cwd: project.path(type) }),
    };
    const samples = Object.values(await alternate(subjects, { rounds: 3, warmUps: 0 }));
    rows.push([type, ...samples.map((each) => (median(each.map(({ ms }) => ms)) / 1000).toFixed(1))]);
  }
  printTable(
    `${MODULES} modules, in seconds`,
    ["Type", "job, cold", "tsx, cold", "job, second", "job, warm", "tsx, warm", "tsc, no checks"],
    rows,
  );
}
