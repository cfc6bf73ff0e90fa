import { expect } from "chai";
import { anchorsOf, brokenLinks, linksOf, manualPages } from "../support/markdown.js";
import { packedFiles } from "../support/package.js";

describe("the manual's links", () => {
  const pages = manualPages();
  let shipped;
  before(async () => {
    shipped = await packedFiles();
  });

  it("start from pages that are all in the package", () => {
    expect(shipped).to.include.members(Object.keys(pages));
  });

  it("lead to files in the package, and to headings that exist", () => {
    expect(brokenLinks(pages, shipped)).to.deep.equal([]);
  });

  it("lead from the README to every page", () => {
    const linked = linksOf("README.md", pages["README.md"]).map(({ path }) => path);
    const missing = Object.keys(pages).filter((page) => page !== "README.md" && !linked.includes(page));
    expect(missing).to.deep.equal([]);
  });
});

describe("the check of links", () => {
  it("names headings as GitHub does", () => {
    const markdown = "# `--llms`\n## A job's [help](a.md)\n```sh\n# comment\n```\n## Limits\n### Limits\n";
    expect(anchorsOf(markdown)).to.deep.equal(["--llms", "a-jobs-help", "limits", "limits-1"]);
  });

  it("finds a missing file, a missing heading and a file that is not shipped", () => {
    const good = "[a](b.md#b) [b](#a) [c](../examples/one/) [d](https://example.com/x) `[e](code.md)`";
    const bad = "[a](c.md) [two\nlines](b.md#a) [c](#b) [d](../test)\n\n[e]: gone.md";
    const pages = { "docs/a.md": `# A\n${good}\n${bad}`, "docs/b.md": "# B" };
    const broken = brokenLinks(pages, [...Object.keys(pages), "examples/one/package.json"]);
    expect(broken).to.deep.equal(["c.md", "b.md#a", "#b", "../test", "gone.md"].map((link) => `docs/a.md: ${link}`));
  });
});
