// The work of `job cloud build`.
import { resolve } from "node:path";
import { host, UserError } from "jobwright/plugin";
import { contentsOf } from "../image/contents.js";
import { buildImage } from "../image/image.js";
import type { Platform } from "../image/native.js";
import { checkLayoutFolder, writeLayout } from "../image/oci-layout.js";
import { printList, reportLargeFiles } from "../image/report.js";
import { pullBase } from "../registry/pull.js";
import { targetFor } from "../shared/target.js";

interface Options {
  out: string | undefined;
  list: boolean;
  build: boolean;
}

export async function build(env: string, options: Options): Promise<void> {
  const folder = options.out === undefined ? undefined : resolve(options.out);
  if (!folder && !options.list) {
    throw new UserError("Missing required flag out.", {
      hint: "Give --out <folder> to write the image, or --list to see what goes into it.",
    });
  }
  if (folder) checkLayoutFolder(folder);
  const target = await targetFor(env);
  const remote = await host().remote();
  await remote.loadJobs(target.environment, { names: [], build: options.build });

  if (!folder) {
    // --list does not contact a registry, so the base image's platform is guessed from its name.
    const libc: Platform["libc"] = target.cloud.baseImage.includes("alpine") ? "musl" : "glibc";
    const contents = await contentsOf(target, { platform: { libc, nodeMajor: undefined }, isOffline: true });
    printList(contents);
    return reportLargeFiles(contents);
  }
  const base = await pullBase(target.cloud.baseImage);
  const image = await buildImage(target, base, folder);
  if (options.list) printList(image.contents);
  await writeLayout(folder, image);
  host().log.info(`Wrote ${folder}`);
  host().print(image.manifest.digest);
}
