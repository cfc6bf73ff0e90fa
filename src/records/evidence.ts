// Settles which of two spellings a column has, by the cells that can have only one.
import { Refusal } from "../../plugins/zod-bridge/scalars.js";
import { UserError } from "../core/errors.js";
import { type Column, LookAhead, type Row } from "./reading.js";

export interface Question<Answer extends string> {
  /** Each answer, with what a column then has: "a decimal comma". */
  answers: Record<Answer, string>;
  shownBy(text: string): Answer | "either" | undefined;
  /** The flags that decide, for a cell like this. */
  remedy(text: string): string;
  /** How programs write it, which needs no evidence. */
  usual?: {
    answer: Answer;
    /** Whether a program could have written this cell. */
    fits(text: string): boolean;
    isInDoubt(rows: Row[]): boolean;
  };
}

interface Witness<Answer> {
  answer: Answer;
  text: string;
  line: number;
  /** How many cells show the same. */
  count: number;
}

const cite = ({ text, line }: Witness<string>) => `'${text}' on line ${line}`;

export class Evidence<Answer extends string> {
  /** Set once a cell has shown it. */
  answer: Answer | undefined;
  /** The column counts its cells here, also those that say nothing about the question. */
  cellCount = 0;
  private witness: Witness<Answer> | undefined;
  private guess: Answer | undefined;
  /** Whether a record was given that the other answer would change. */
  private isReliedOn = false;
  private searchedToLine = 0;

  constructor(
    private readonly question: Question<Answer>,
    private readonly column: Column,
  ) {}

  /** How to read a cell. Throws a `LookAhead` if the later rows may tell. */
  decide(text: string, shown: Answer | "either"): Answer | Refusal {
    if (shown === "either") return this.decideOpenCell(text);
    if (shown === this.answer) return shown;
    const witness = { answer: shown, text, line: this.column.reading.line, count: 1 };
    if (this.witness) return this.contradict(this.witness, witness);
    if (shown === this.question.usual?.answer) {
      this.accept(witness);
      return shown;
    }
    if (!this.guess) throw new LookAhead((rows) => this.settle(text, rows, witness));
    const { answers } = this.question;
    throw this.stop(`'${text}' has ${answers[shown]}, but earlier rows were read with ${answers[this.guess]}`, text);
  }

  /** The answer that most cells show. */
  leaning(rows: Row[]): Answer | undefined {
    return this.answer ?? this.survey(rows).witnesses[0]?.answer;
  }

  private decideOpenCell(text: string): Answer | Refusal {
    const { answer, guess, question } = this;
    if (answer) {
      if (!this.isReliedOn && answer === question.usual?.answer && question.usual.fits(text)) return answer;
      if (!this.isReliedOn) this.tell();
      this.isReliedOn = true;
      return answer;
    }
    if (guess && question.usual?.fits(text)) return guess;
    if (guess || this.column.reading.line <= this.searchedToLine) {
      return new Refusal(`'${text}' could be read in two ways`, question.remedy(text));
    }
    throw new LookAhead((rows) => this.settle(text, rows));
  }

  private contradict(earlier: Witness<Answer>, later: Witness<Answer>): Refusal {
    const { answers, usual } = this.question;
    const message = `'${later.text}' has ${answers[later.answer]}, but ${cite(earlier)} has ${answers[earlier.answer]}`;
    // Among numbers as programs write them, the odd one out is just an invalid record.
    if (earlier.answer === usual?.answer && !this.isReliedOn)
      return new Refusal(message, this.question.remedy(later.text));
    throw this.stop(message, later.text);
  }

  private survey(rows: Row[]) {
    const witnesses = new Map<Answer, Witness<Answer>>();
    let [filled, open] = [0, 0];
    for (const row of rows) {
      const cell = this.column.cellIn(row);
      if (typeof cell !== "string" || this.column.reading.nulls?.has(cell)) continue;
      filled++;
      const text = cell.trim();
      const answer = this.question.shownBy(text);
      if (answer === "either") open++;
      if (answer === "either" || answer === undefined) continue;
      const witness = witnesses.get(answer) ?? { answer, text, line: row.line, count: 0 };
      witness.count++;
      witnesses.set(answer, witness);
    }
    return { witnesses: [...witnesses.values()].sort((a, b) => b.count - a.count), filled, open };
  }

  /** `own` is what the cell itself shows. The survey misses that for an item of a list. */
  private settle(text: string, rows: Row[], own?: Witness<Answer>): void {
    const { reading, heading } = this.column;
    const { answers, usual } = this.question;
    const { witnesses, filled, open } = this.survey(rows);
    const [most = own, other] = witnesses;
    if (most) {
      this.accept(other ? this.prevailing(most, other, text) : most);
      this.tell();
      return;
    }
    if (usual?.fits(text) && !usual.isInDoubt(rows)) {
      this.guess = usual.answer;
      const guessed = `'${text}' is read with ${answers[usual.answer]}, though nothing in its column shows that`;
      reading.remark("warn", `${reading.place(heading)}: ${guessed}. ${this.question.remedy(text)}`);
      return;
    }
    // A few such cells among plain ones are invalid records. A column of them is a question for whoever has the file.
    const areStrays = reading.goesOn && open * 2 < this.cellCount - 1 + filled;
    if (!areStrays) throw this.stop(`'${text}' could be read in two ways, and no row near it shows which`, text);
    this.searchedToLine = rows.at(-1)?.line ?? reading.line;
  }

  /** Of two spellings in one column, only the usual one can prevail, and only if the other's records can be set aside. */
  private prevailing(most: Witness<Answer>, other: Witness<Answer>, text: string): Witness<Answer> {
    const { answers, usual } = this.question;
    const found = [most, other].find(({ answer, count }) => answer === usual?.answer && count === most.count);
    if (found && this.column.reading.goesOn) return found;
    throw this.stop(`${cite(most)} has ${answers[most.answer]}, but ${cite(other)} has ${answers[other.answer]}`, text);
  }

  private accept(witness: Witness<Answer>): void {
    this.witness = witness;
    this.answer = witness.answer;
  }

  private tell(): void {
    const { reading, heading } = this.column;
    const witness = this.witness as Witness<Answer>;
    const spelling = this.question.answers[witness.answer];
    reading.remark("info", `${reading.name}: The column "${heading}" has ${spelling}, as ${cite(witness)} shows.`);
  }

  private stop(message: string, text: string): UserError {
    const { reading, heading } = this.column;
    const hint = this.question.remedy(text);
    return new UserError(`${reading.place(heading)}: ${message}.`, { hint, code: "INVALID_RECORD" });
  }
}
