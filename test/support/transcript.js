import { expect } from "chai";

/** The fenced blocks of a Markdown page: language, `title="…"` and body. */
export function blocksOf(markdown) {
  return [...markdown.matchAll(/^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$/gms)].map(([, language, title, body]) => ({
    language,
    title,
    body,
  }));
}

/** Runs each `$ command` of a console block, and compares what it prints. `…` stands for any text. */
export async function replay(transcript, project) {
  for (const step of transcript.split(/^\$ /m).slice(1)) {
    const [command, ...lines] = step.trimEnd().split("\n");
    const { stdout, code } = await project.shell(`{ ${command}\n} 2>&1`);
    const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    const pattern = lines.join("\n").trim().split("…").map(literal).join("[^]*");
    expect(stdout.trim(), command).to.match(new RegExp(`^${pattern}$`));
    if (!/error|fail|refus/i.test(lines.join("\n"))) expect(code, `${command}\n${stdout}`).to.equal(0);
  }
}
