import { type Choice, Interrupted, printable, type Question } from "jobwright/plugin";

type Ask = (question: Record<string, unknown>) => Promise<{ answer: unknown }>;

/** Prompts are drawn on stderr, since stdout belongs to the job. */
async function ask<Answer>(type: string, { message, initial, check }: Question<Answer>, more = {}): Promise<Answer> {
  const { createPromptModule } = await import("inquirer");
  const prompt = createPromptModule({ output: process.stderr }) as unknown as Ask;
  const validate = async (answer: Answer) => printable((await check?.(answer)) ?? "") || true;
  try {
    const { answer } = await prompt({
      type,
      name: "answer",
      message: printable(message),
      default: initial,
      validate,
      ...more,
    });
    return answer as Answer;
  } catch (error) {
    throw /^(Exit|Abort)PromptError$/.test((error as Error).name) ? new Interrupted("SIGINT", "Cancelled.") : error;
  }
}

const shown = <T>(choices: Choice<T>[]) =>
  choices.map(({ name, value, description }) => ({
    name: printable(name).replaceAll("\n", "\\n"),
    value,
    description: description && printable(description),
  }));

export function askText(question: Question<string>): Promise<string> {
  if (question.isSecret) return ask("password", question, { mask: true });
  // The default would keep a refused answer on the line, for the next one to be typed after it.
  return ask("input", question, { theme: { validationFailureMode: "clear" } });
}

export function askYesNo(question: Question<boolean>): Promise<boolean> {
  return ask("confirm", question);
}

export function pickOne<T>(question: Question<T>, choices: Choice<T>[]): Promise<T> {
  return ask("select", question, { choices: shown(choices) });
}

export function pickMany<T>({ initial = [], check, message }: Question<T[]>, choices: Choice<T>[]): Promise<T[]> {
  return ask(
    "checkbox",
    { message },
    {
      choices: shown(choices).map((choice) => ({ ...choice, checked: initial.includes(choice.value) })),
      validate: async (picked: Choice<T>[]) => (await check?.(picked.map(({ value }) => value))) ?? true,
    },
  );
}

/** Narrows the choices to those that hold every typed word. Matches in the name come first. */
export function search<T>({ initial, ...question }: Question<T>, choices: Choice<T>[]): Promise<T> {
  const all = shown(choices).sort((a, b) => Number(b.value === initial) - Number(a.value === initial));
  const source = (term = "") => {
    const holds = (text: string) =>
      term
        .toLowerCase()
        .split(" ")
        .every((word) => text.toLowerCase().includes(word));
    const found = all.filter(({ name, description }) => holds(`${name} ${description ?? ""}`));
    return found.sort((a, b) => Number(holds(b.name)) - Number(holds(a.name)));
  };
  return ask("search", question, { source, pageSize: 12 });
}
