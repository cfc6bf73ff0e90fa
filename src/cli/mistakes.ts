// Works out the whole command that a mistyped one was meant to be. A guess is only ever printed.
import type { Config } from "@oclif/core";
import { UserError } from "../core/errors.js";
import type { Project } from "../core/project.js";
import { closest } from "../core/suggest.js";
import { commandLine } from "../core/terminal.js";
import { jobNames } from "../project/discovery.js";

const MOST_SHOWN = 5;

interface Names {
  environments: string[];
  jobs: string[];
}

function namesIn(project: Project | undefined): Names {
  if (!project) return { environments: [], jobs: [] };
  const entries = Object.entries(project.config.environments);
  // People copy the first suggestion, so the order matters.
  const saferFirst = entries.toSorted(([, a], [, b]) => Number(a.protected === true) - Number(b.protected === true));
  return { environments: saferFirst.map(([name]) => name), jobs: jobNames(project.jobsDirectory) };
}

/** Reads `[env] [job] rest`, with the two in either order and perhaps misspelt. */
function readTarget(words: string[], { environments, jobs }: Names) {
  const found: { env?: string | undefined; job?: string | undefined } = {};
  let used = 0;
  for (const word of words.slice(0, 2)) {
    if (word.startsWith("-")) break;
    const isJob = !found.job && jobs.includes(word) && (found.env !== undefined || !environments.includes(word));
    const env = found.env || isJob ? undefined : closest(word, environments);
    const job = found.job || env ? undefined : closest(word, jobs);
    if (!env && !job) break;
    found.env ??= env;
    found.job ??= isJob ? word : job;
    used++;
  }
  return { ...found, rest: words.slice(used) };
}

/** Gives a command for each environment, if the words name no environment. */
function runCommands(place: string, words: string[], names: Names): string[] {
  const { env, job, rest } = readTarget(words, names);
  const environments = env ? [env] : names.environments.slice(0, MOST_SHOWN);
  const tail = job ? commandLine([job, ...rest]) : "<job>";
  if (environments.length === 0) return [`job ${place} run <env> ${tail}`];
  return environments.map((each) => `${commandLine(["job", place, "run", each])} ${tail}`);
}

const didYouMean = (commands: string[]) => ["Did you mean:", ...commands].join("\n  ");

/** For a run command whose first word is no environment. Gives nothing unless the words name a job. */
export function meantRun(project: Project, place: string, words: string[]): string | undefined {
  const names = namesIn(project);
  const [, ...afterFirst] = words;
  const usable = [words, afterFirst].find((each) => readTarget(each, names).job);
  return usable && didYouMean(runCommands(place, usable, names));
}

/** Such as `cloud dploy stag`, and `deploy stag` without its topic. */
function similarCommands(ids: string[][], words: string[]): string[] {
  const firstWord = closest(words[0] ?? "", new Set(ids.map(([first = ""]) => first)));
  const family = ids.filter(([first]) => first === firstWord);
  const secondWord = closest(words[1] ?? "", new Set(family.flatMap(([, second]) => second ?? [])));
  const withoutTopic = ids.filter(([, second, third]) => second === words[0] && !third);
  const line = (id: string[], used: number) => commandLine(["job", ...id, ...words.slice(used)]);
  if (withoutTopic.length > 0) return withoutTopic.map((id) => line(id, 1));
  if (firstWord && secondWord) return [line([firstWord, secondWord], 2)];
  if (firstWord && family.some((id) => id.length === 1)) return [line([firstWord], 1)];
  return firstWord ? [`job ${firstWord} --help`] : [];
}

function guesses(config: Config, names: Names, words: string[]): string[] {
  const ids = config.commands.filter(({ hidden }) => !hidden).map(({ id }) => id.split(/[: ]/));
  const places = ids.flatMap(([first = "", second, third]) => (second === "run" && !third ? first : []));
  const isName = (word = "") => names.jobs.includes(word) || names.environments.includes(word);

  const place = isName(words[0]) ? undefined : closest(words[0] ?? "", places);
  const afterPlace = place ? words.slice(1) : words;
  const verbs = ids.flatMap(([first = "", second]) => (place ? (first === place && second) || [] : first));
  const saysRun = !isName(afterPlace[0]) && closest(afterPlace[0] ?? "", ["run", ...verbs]) === "run";
  const target = saysRun ? afterPlace.slice(1) : afterPlace;
  const asRun = runCommands(place ?? "local", target, names);
  if (saysRun || isName(target[0])) return asRun;
  const similar = similarCommands(ids, words);
  const isSure = similar.length > 0 && !similar[0]?.endsWith(" --help");
  return !isSure && readTarget(target, names).job ? asRun : similar;
}

export function unknownCommand(config: Config, project: Project | undefined, typed: string[]): UserError {
  const [first = "", ...rest] = typed[0] === "help" ? typed.slice(1) : typed;
  const words = [...first.split(":"), ...rest];
  const isTopic = config.findTopic(first) !== undefined;
  const found = first.startsWith("-") ? [] : guesses(config, namesIn(project), words);
  return new UserError(`Unknown command "${isTopic ? words.slice(0, 2).join(" ") : first}".`, {
    hint: found.length > 0 ? didYouMean(found) : "See the commands with: job --help",
  });
}
