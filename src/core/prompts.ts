export interface Choice<T> {
  name: string;
  value: T;
  description?: string | undefined;
}

export interface Question<Answer> {
  message: string;
  initial?: Answer | undefined;
  /** For `askText`: what is typed must not be shown. */
  isSecret?: boolean | undefined;
  /** Gives what is wrong with an answer, or nothing. */
  check?: (answer: Answer) => Promise<string | undefined>;
}

/** The ways to ask the user. Draw on stderr, and throw `Interrupted` if the user cancels. */
export interface Prompts {
  askText(question: Question<string>): Promise<string>;
  askYesNo(question: Question<boolean>): Promise<boolean>;
  pickOne<T>(question: Question<T>, choices: Choice<T>[]): Promise<T>;
  pickMany<T>(question: Question<T[]>, choices: Choice<T>[]): Promise<T[]>;
  /** Picks one of many choices, which typing narrows. */
  search<T>(question: Question<T>, choices: Choice<T>[]): Promise<T>;
}
