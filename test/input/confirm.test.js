import { expect } from "chai";
import { source } from "../support/source.js";

const { confirmEnvironment } = source("src/input/confirm.ts");

const PROD = { name: "prod", protected: true };

/** A terminal at which a person types `answer`. Without an answer, there is no terminal. */
function terminalWith(answer) {
  const questions = [];
  const askText = async ({ message }) => {
    questions.push(message);
    return answer;
  };
  return { questions, isPresent: () => answer !== undefined, askText };
}

const refusalOf = (confirming) =>
  confirming.then(
    () => expect.fail("It was confirmed."),
    (error) => error.message,
  );

describe("confirming an environment", () => {
  for (const [what, environment, yes] of [
    ["that is not protected", { name: "stag" }, false],
    ["with --yes", PROD, true],
  ]) {
    it(`asks nothing for one ${what}`, async () => {
      const terminal = terminalWith("no");
      await confirmEnvironment(environment, "deploy", yes, "the job", terminal);
      expect(terminal.questions).to.deep.equal([]);
    });
  }

  for (const answer of ["prod", " prod "]) {
    it(`accepts ${JSON.stringify(answer)}`, async () => {
      const terminal = terminalWith(answer);
      await confirmEnvironment(PROD, "deploy", false, "the job", terminal);
      expect(terminal.questions).to.deep.equal(['"prod" is protected. Type its name to deploy:']);
    });
  }

  for (const answer of ["", "y", "PROD", "pro", "production"]) {
    it(`refuses ${JSON.stringify(answer)}`, async () => {
      const refusal = await refusalOf(confirmEnvironment(PROD, "deploy", false, "the job", terminalWith(answer)));
      expect(refusal).to.equal('That is not "prod", so nothing was done.');
    });
  }

  for (const [leadingWord, where] of [
    [undefined, "before the job's name, if the job has"],
    ["the environment", "before the environment's name, if the command has"],
  ]) {
    it(`refuses without a terminal, and says to put --yes ${where} its own`, async () => {
      const refusal = await refusalOf(confirmEnvironment(PROD, "deploy", false, leadingWord, terminalWith()));
      expect(refusal.split("\n")).to.deep.equal([
        'Refused to deploy: "prod" is a protected environment, and there is no terminal to ask on.',
        `Pass --yes to confirm (${where} a --yes of its own).`,
      ]);
    });
  }
});
