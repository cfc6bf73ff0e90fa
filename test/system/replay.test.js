// See "Earlier releases" in docs/contributing.md.
import { expect } from "chai";
import { replay } from "../support/replay.js";
import { RELEASES } from "../support/replayed-releases.js";

for (const release of RELEASES) {
  describe(`the tests of ${release.commit}, against today's package`, function () {
    this.timeout(900_000);
    const differences = release.differences.flatMap(({ titles, ...rest }) =>
      titles.map((title) => ({ title, ...rest })),
    );
    let passed;
    let failed;
    before(async () => {
      ({ passed, failed } = await replay(release));
    });

    it(`run ${release.cases} cases`, () => {
      expect(passed.length + failed.size).to.equal(release.cases);
    });

    it("pass, but for the listed differences", () => {
      const listed = new Set(differences.map(({ title }) => title));
      const breaks = [...failed].filter(([title]) => !listed.has(title));
      const report = breaks.map(([title, error]) => `\n\n${title}\n${error}`).join("");
      expect(breaks.length, `These cases passed in the release:${report}\n`).to.equal(0);
    });

    for (const { title, reason, today } of differences) {
      it(`differ in "${title}": ${reason}`, () => {
        expect(failed.has(title), "This case no longer fails. Take it off the list").to.equal(true);
        expect(failed.get(title)).to.include(today);
      });
    }
  });
}
