// Help in commander's layout, for the builder.
import { stripVTControlCharacters } from "node:util";
import type { CommandConfig, Field } from "jobwright/plugin";
import wrapAnsi from "wrap-ansi";
import { choicesOf } from "./fields.js";
import { flagNameOf, labelOf } from "./flags.js";
import { toJson } from "./show.js";
import { argumentTerm, optionTerm } from "./terse-errors.js";

export interface HelpItem {
  term: string;
  description: string;
  /** The heading of a subcommand. */
  group?: string | undefined;
}

export interface HelpPage {
  /** The command with its parents, as it is typed. */
  path: string;
  config: CommandConfig;
  fields: Field[];
  builtIn: HelpItem[];
  /** The built-in flags of its parents. */
  global?: HelpItem[];
  commands?: HelpItem[];
  width?: number | undefined;
}

type Kind = "Option" | "Subcommand" | "Argument";

const headingOf = (command: HelpItem) => command.group ?? "Commands:";

const widthOf = (text: string) => stripVTControlCharacters(text).length;

function describe(field: Field): string {
  const { description = "", type, settings, defaultValue } = field;
  const choices = choicesOf(type);
  const shownDefault = settings.defaultDescription ?? (defaultValue === undefined ? undefined : toJson(defaultValue));
  const notes = [
    choices && `choices: ${choices.map((choice) => toJson(choice)).join(", ")}`,
    shownDefault && `default: ${shownDefault}`,
    defaultValue === true && `off: --no-${flagNameOf(field)}`,
    settings.preset !== undefined && `preset: ${toJson(settings.preset)}`,
    settings.env && `env: ${settings.env}`,
  ].filter(Boolean);
  return notes.length > 0 ? `${description} (${notes.join(", ")})`.trimStart() : description;
}

export function usageOf(fields: Field[], { hasOptions = true, hasCommands = false } = {}): string {
  const positionals = fields.filter(({ settings }) => settings.positional).map(argumentTerm);
  return [hasOptions && "[options]", hasCommands && "[command]", ...positionals].filter(Boolean).join(" ");
}

export function terseHelp({ path, config, fields, builtIn, global = [], commands = [], width }: HelpPage): string {
  const settings = config.configureHelp ?? {};
  const { helpWidth = width ?? 80, minWidthToWrap = 40, styleDescriptionText = String, styleTitle = String } = settings;
  const wrap = (text: string, columns: number) => (columns < minWidthToWrap ? text : wrapAnsi(text, columns));
  const sorted = (items: HelpItem[], sorts: boolean | undefined) =>
    sorts ? items.toSorted((a, b) => a.term.replace(/^-+/, "").localeCompare(b.term.replace(/^-+/, ""))) : items;
  const styleWords = (text: string, otherwise: (word: string) => string = String) =>
    text.replace(/\S+/g, (word) => {
      const style =
        word === "[options]"
          ? settings.styleOptionText
          : word === "[command]"
            ? settings.styleSubcommandText
            : /^[[<]/.test(word)
              ? settings.styleArgumentText
              : otherwise;
      return (style ?? String)(word);
    });

  const positionals = fields.filter((field) => field.settings.positional);
  const options = fields.filter((field) => !field.settings.positional && !field.settings.hidden);
  const groups = new Map<string, HelpItem[]>();
  const addTo = (heading: string, item: HelpItem) => groups.set(heading, [...(groups.get(heading) ?? []), item]);
  for (const field of options)
    addTo(field.settings.helpGroup ?? "Options:", { term: optionTerm(field), description: describe(field) });
  for (const item of builtIn) addTo("Options:", item);
  const described = positionals.some((field) => field.description) ? positionals : [];
  const sections: [heading: string, kind: Kind, items: HelpItem[]][] = [
    ["Arguments:", "Argument", described.map((field) => ({ term: labelOf(field), description: describe(field) }))],
    ...[...groups].map(([heading, items]): [string, Kind, HelpItem[]] => [
      heading,
      "Option",
      sorted(items, settings.sortOptions),
    ]),
    ["Global Options:", "Option", settings.showGlobalOptions ? sorted(global, settings.sortOptions) : []],
    ...[...new Set(commands.map(headingOf))].map((heading): [string, Kind, HelpItem[]] => {
      const members = commands.filter((command) => headingOf(command) === heading);
      return [heading, "Subcommand", sorted(members, settings.sortSubcommands)];
    }),
  ];

  const styleTerm = (kind: Kind, term: string) =>
    settings[`style${kind}Term`]?.(term) ??
    (kind === "Subcommand"
      ? styleWords(term, settings.styleSubcommandText)
      : (settings[`style${kind}Text`] ?? String)(term));
  const termWidth = Math.max(
    0,
    ...sections.flatMap(([, kind, items]) => items.map(({ term }) => widthOf(styleTerm(kind, term)))),
  );
  const blocks = sections.flatMap(([heading, kind, items]) => {
    const lines = items.map((item) => {
      const term = styleTerm(kind, item.term);
      if (!item.description) return `  ${term}`;
      const text = (settings[`style${kind}Description`] ?? styleDescriptionText)(item.description);
      const body = /\n[^\S\n]/.test(text)
        ? text
        : wrap(text, helpWidth - termWidth - 4).replaceAll("\n", `\n${" ".repeat(termWidth + 2)}`);
      return `  ${term}${" ".repeat(termWidth - widthOf(term) + 2)}${body.replaceAll("\n", "\n  ")}`;
    });
    return lines.length > 0 ? [styleTitle(heading), ...lines].join("\n") : [];
  });

  const usage = `${path} ${config.usage ?? usageOf(fields, { hasOptions: groups.size > 0, hasCommands: commands.length > 0 })}`;
  const heading = `${styleTitle("Usage:")} ${settings.styleUsage?.(usage) ?? styleWords(usage, settings.styleCommandText)}`;
  const description =
    config.description &&
    wrap((settings.styleCommandDescription ?? styleDescriptionText)(config.description), helpWidth);
  return `${[heading, description, ...blocks].filter(Boolean).join("\n\n")}\n`;
}
