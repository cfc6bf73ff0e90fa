// Reads the numbers of one column, which has one decimal mark and one currency.
import { Refusal } from "../../plugins/zod-bridge/scalars.js";
import { UserError } from "../core/errors.js";
import { Evidence, type Question } from "./evidence.js";
import type { Column } from "./reading.js";
import {
  type DecimalMark,
  markShownBy,
  parseAmount,
  readPlainNumber,
  roundedNumber,
  wholeNumber,
} from "./spelling/numbers.js";

const REMEDY =
  'Run with --read decimal=, for 1.234,5 or --read decimal=. for 1,234.5. A job can pass { decimal: "," }.';

function markQuestion({ reading }: Column, takesFractions: boolean): Question<DecimalMark> {
  return {
    answers: { ".": "a decimal point", ",": "a decimal comma" },
    shownBy(text) {
      const amount = parseAmount(text);
      return amount && markShownBy(amount);
    },
    remedy: () => REMEDY,
    usual: {
      answer: ".",
      fits: (text) => takesFractions && /^[+-]?\d+\.\d+$/.test(text),
      isInDoubt: (rows) => reading.isOfRejects || reading.commaFinders.some((hasCommas) => hasCommas(rows)),
    },
  };
}

export class NumberColumn {
  private readonly evidence: Evidence<DecimalMark>;
  private currency: { code: string; text: string; line: number } | undefined;

  constructor(
    private readonly column: Column,
    takesFractions: boolean,
    private readonly stated = column.reading.options.decimal,
  ) {
    this.evidence = new Evidence(markQuestion(column, takesFractions), column);
    if (!stated) column.reading.commaFinders.push((rows) => this.evidence.leaning(rows) === ",");
  }

  /** Gives `undefined` unless the text is plain. It is asked first for each cell. */
  quickNumber(text: string): number | undefined {
    this.evidence.cellCount++;
    return readPlainNumber(text, (this.stated ?? this.evidence.answer) === ".");
  }

  number(text: string): number | Refusal | undefined {
    const plain = this.plainSpelling(text);
    return typeof plain === "string" ? roundedNumber(plain) : plain;
  }

  bigint(text: string): bigint | Refusal | undefined {
    this.evidence.cellCount++;
    const plain = /^-?\d+$/.test(text) ? text : this.plainSpelling(text);
    return typeof plain === "string" ? wholeNumber(plain) : plain;
  }

  private plainSpelling(text: string): string | Refusal | undefined {
    const { stated } = this;
    const amount = parseAmount(text);
    if (!amount) return this.oddSpelling(text);
    const shown = markShownBy(amount);
    const mark = stated ?? (shown ? this.evidence.decide(text, shown) : ".");
    if (mark instanceof Refusal) return mark;
    const plain = amount.readings[mark];
    if (plain === undefined) return this.oddSpelling(text);
    if (amount.currency) this.checkCurrency(amount.currency, text);
    return plain;
  }

  /** What is no amount may still be a number as a flag takes it, such as `0x1f`. */
  private oddSpelling(text: string): string | Refusal {
    if (/\d\s*[%‰]\)?$|^-?%\s*\d/.test(text)) {
      const hint = "Declare the key as a string, and transform it.";
      return new Refusal(`'${text}' is a percentage, and 15% may mean 15 or 0.15`, hint);
    }
    const isMarkNoMatter = !/\d/.test(text) || /^0[xob][\da-f]+$|^[+-]?\d+\.$/i.test(text);
    if (!this.stated || isMarkNoMatter) return text;
    return new Refusal(`'${text}' is not a number with the decimal mark "${this.stated}"`);
  }

  private checkCurrency(code: string, text: string): void {
    const { reading, heading } = this.column;
    this.currency ??= { code, text, line: reading.line };
    if (code === this.currency.code) return;
    const first = `'${this.currency.text}' on line ${this.currency.line}`;
    throw new UserError(`${reading.place(heading)}: '${text}' is in another currency than ${first}.`, {
      hint: "Give the currency a column of its own, or declare the key as a string.",
      code: "INVALID_RECORD",
    });
  }
}
