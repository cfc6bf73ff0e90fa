import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);

/** The commands of oclif's own plugins that ours do not replace. */
function inheritedCommands(own) {
  return require("../package.json").oclif.plugins.flatMap((name) => {
    const manifest = require(join(dirname(require.resolve(name)), "../oclif.manifest.json"));
    return Object.values(manifest.commands).filter(({ id }) => !own.some((command) => command.id === id));
  });
}

function section({ id, summary, description, args, flags }) {
  const names = Object.values(args).map(({ name, required }) => (required ? `<${name}>` : `[${name}]`));
  const spelled = ({ name, char, type, helpValue = "<value>" }) =>
    `${char ? `-${char}, ` : ""}--${name}${type === "option" ? ` ${helpValue}` : ""}`;
  const rows = [
    ...Object.values(args).map((arg) => [arg.name, arg.description]),
    ...Object.values(flags).flatMap((flag) => (flag.hidden ? [] : [[spelled(flag), flag.summary ?? flag.description]])),
  ];
  const list = rows.map(([term, meaning]) => `- \`${term}\`${meaning ? `: ${meaning}` : ""}`).join("\n");
  return [`## \`${["job", ...id.split(":"), ...names].join(" ")}\``, summary ?? description, list]
    .filter(Boolean)
    .join("\n\n");
}

/** oclif's texts may hold templates, which it fills in as it shows help. */
function withTemplatesFilled(text) {
  const filled = text.replace(/<%=\s*config\.bin\s*%>/g, require("../package.json").oclif.bin);
  const unknown = /<%.*/.exec(filled);
  if (unknown) throw new Error(`The command reference cannot fill in this template: ${unknown[0]}`);
  return filled;
}

/** The manual's page of commands, from the manifests. */
export function commandReference(own) {
  const shown = [...own, ...inheritedCommands(own)]
    .filter(({ hidden }) => !hidden)
    .sort((a, b) => a.id.localeCompare(b.id));
  const introduction =
    "Every command of `job`, with its arguments and flags. For a job's own flags, put `--help` after its name.";
  const notice = "<!-- `npm run manifests` generates this page. -->";
  return withTemplatesFilled(`${["# Commands", notice, introduction, ...shown.map(section)].join("\n\n")}\n`);
}
