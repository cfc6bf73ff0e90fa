// Needs zsh and fish. `.ci/run` installs them.
import { expectCompletionIn } from "../support/shells.js";

describe("completion", () => {
  for (const shell of ["zsh", "fish"]) it(`works in ${shell}`, () => expectCompletionIn(shell));
});
