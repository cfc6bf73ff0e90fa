// Writes api/*.api.md: the types of each public entry, from dist/. With --check, fails if a report is stale instead.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const PACKAGE_FILE = join(ROOT, "package.json");
const isCheck = process.argv.includes("--check");

// A message in a report would name a source file, and moving that file would make the report stale.
const FAIL = { logLevel: "error", addToApiReportFile: false };
const IGNORE = { logLevel: "none", addToApiReportFile: false };

function configFor(name, declarations) {
  const compilerOptions = {
    target: "es2023",
    module: "preserve",
    moduleResolution: "bundler",
    types: ["node"],
    strict: true,
    skipLibCheck: true,
  };
  return ExtractorConfig.prepare({
    packageJsonFullPath: PACKAGE_FILE,
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: declarations,
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: [declarations] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(ROOT, "api"),
        reportTempFolder: join(ROOT, "node_modules/.cache/api-report"),
        // A type that an export mentions is a promise too, though it cannot be imported.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: FAIL },
        extractorMessageReporting: {
          default: FAIL,
          "ae-forgotten-export": IGNORE,
          "ae-missing-release-tag": IGNORE,
          "ae-undocumented": IGNORE,
        },
        tsdocMessageReporting: { default: IGNORE },
      },
    },
  });
}

/** The extractor's own advice for a stale report is to copy a temporary file. */
function hideAdvice(message) {
  if (message.messageId === "console-api-report-not-copied") message.handled = true;
}

const { exports: entries } = JSON.parse(readFileSync(PACKAGE_FILE, "utf8"));
for (const [entry, { types, require: forRequire }] of Object.entries(entries)) {
  // The other entries export nothing.
  if (!forRequire) continue;
  const name = entry === "." ? "index" : basename(entry);
  const config = configFor(name, join(ROOT, types));
  const { succeeded, apiReportChanged } = Extractor.invoke(config, {
    localBuild: !isCheck,
    messageCallback: hideAdvice,
  });
  const isStale = isCheck && apiReportChanged;
  if (isStale) console.error(`api/${name}.api.md is stale. Run \`npm run api-report\`, and review the difference.`);
  if (isStale || !succeeded) process.exitCode = 1;
}
