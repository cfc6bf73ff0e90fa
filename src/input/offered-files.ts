import { listInputFiles } from "../../plugins/files/index.js";

const isHidden = (path: string) => path.split("/").some((name) => name.startsWith("."));

/** The input files that `-i` and Tab offer. Hidden ones, such as `.gitkeep` and `.DS_Store`, can still be typed. */
export async function offeredInputFiles(): Promise<string[]> {
  return (await listInputFiles()).filter((path) => !isHidden(path));
}
