import { UserError } from "jobwright/plugin";

const DEVICE = /^(con|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³]) *(\.|$)/i;

function problemOnWindows(name: string): string | undefined {
  // After a colon, the content would go to a hidden stream of another file.
  const [character] = /[<>:"|?*]/.exec(name) ?? [...name].filter((each) => each < " ");
  if (character) return `a name cannot hold ${JSON.stringify(character)}`;
  if (name !== "." && /[. ]$/.test(name)) return "a name cannot end with a dot or a space";
  return DEVICE.test(name) ? `"${name}" names a device` : undefined;
}

/** Refuses a relative path that this system's disks cannot hold. */
export function checkFileName(path: string, platform: string = process.platform): void {
  if (platform !== "win32") return;
  const problem = path.split(/[\\/]/).map(problemOnWindows).find(Boolean);
  if (!problem) return;
  throw new UserError(`Cannot write "${path}": on Windows, ${problem}.`, {
    code: "INVALID_PATH",
    hint: "Choose another name. Write a time as 12-30-00, for example.",
  });
}
