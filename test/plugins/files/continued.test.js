import { expect } from "chai";
import { defineJob, getFileWriter, readInputText } from "jobwright";
import { testJob } from "jobwright/testing";
import { expectFailure } from "../../support/records.js";

describe("a file that a failed call of testJob wrote", () => {
  it("is read by a call with the same state, and by no other", async () => {
    const state = new Map();
    let location;
    const failing = defineJob({
      async handler() {
        location = await getFileWriter().writeText("first.txt", "kept");
        throw new Error("Broken");
      },
    });
    const continuing = defineJob({
      handler: async () => getFileWriter().writeText("second.txt", await readInputText(location)),
    });
    await expectFailure(testJob(failing, { state }), "Broken");
    const { files } = await testJob(continuing, { state });
    expect(files).to.deep.equal({ "second.txt": Buffer.from("kept") });
    expect(state.size).to.equal(0);
    await expectFailure(testJob(continuing, { state: new Map() }), "File not found");
    await expectFailure(testJob(continuing), "File not found");
  });
});
