import { randomUUID } from "node:crypto";
import { inspect } from "node:util";
import { expect } from "chai";

/** A new instance of the module, since a secret cannot be taken back once it is added. */
async function maskingOf(...secrets) {
  const { source } = await import(`../support/source.js?${randomUUID()}`);
  const masking = source("src/terminal/masking.ts");
  for (const secret of secrets) masking.addSecret(secret);
  return masking;
}

const base64 = (text) => Buffer.from(text).toString("base64");

describe("masking", () => {
  it("changes nothing while there is no secret", async () => {
    const { mask, maskData } = await maskingOf();
    expect([mask("some text"), maskData("some text")]).to.deep.equal(["some text", "some text"]);
  });

  it("hides each secret wherever it stands, and the longer of two whole", async () => {
    const { mask } = await maskingOf("hunter2", "hunter2-and-more", " padded\n");
    expect(mask("hunter2, hunter2-and-more, hunter2, (padded)")).to.equal("***, ***, ***, (***)");
  });

  it("hides from 4 characters in a message, and from 12 in a result", async () => {
    const secrets = ["abc", "wxyz", "elevenchars", "twelve-chars"];
    const { mask, maskData } = await maskingOf(...secrets);
    expect(mask(secrets.join(" "))).to.equal("abc *** *** ***");
    expect(maskData(secrets.join(" "))).to.equal("abc wxyz elevenchars ***");
  });

  it("hides each line of a secret that has 8 characters or more", async () => {
    const { mask } = await maskingOf("{\r\n  8 chars!\r\n  7 chars\r\n}");
    expect(mask("(8 chars!) (7 chars) {")).to.equal("(***) (7 chars) {");
  });

  const SECRET = `p@ss w/ö"r'd\\\`$&~?>>>???x`;
  const inUrl = Object.assign(new URL("postgres://host"), { password: SECRET }).password;
  for (const [spelling, text] of Object.entries({
    JSON: JSON.stringify(SECRET).slice(1, -1),
    "console.log of an object": inspect(SECRET).slice(1, -1),
    "doubled backslashes": SECRET.replaceAll("\\", "\\\\"),
    "a URL's component": encodeURIComponent(SECRET),
    "a whole URL": encodeURI(SECRET),
    "a URL's password": inUrl,
    "a form": String(new URLSearchParams({ a: SECRET })).slice(2),
    "lower-case escapes": encodeURIComponent(SECRET).toLowerCase(),
    base64: base64(SECRET),
    base64url: Buffer.from(SECRET).toString("base64url"),
  })) {
    it(`hides a secret in ${spelling}`, async () => {
      const { mask } = await maskingOf(SECRET);
      expect(mask(`<${text}>`)).to.equal("<***>");
    });
  }

  it("hides base64 with two, one or no padding characters", async () => {
    const { mask } = await maskingOf("wxyz", "vwxyz");
    expect(mask("d3h5eg== d3h5eg dnd4eXo= dnd4eXo")).to.equal("*** *** *** ***");
  });

  it("hides a secret at any offset inside base64, as in a Basic header", async () => {
    const { mask } = await maskingOf("hunter2-secret");
    const masked = ["ab:", "abc:", "abcd:"].map((user) => mask(base64(`${user}hunter2-secret!`)));
    expect(masked).to.deep.equal(["YWI6***h", "YWJjOm***IQ==", "YWJjZDp***CE="]);
  });

  it("looks inside base64 only for 8 characters or more, as fewer match by chance", async () => {
    const { mask } = await maskingOf("wxyz", "hunter2");
    expect(mask(base64("a:wxyz!!"))).to.equal(base64("a:wxyz!!"));
    expect(mask(base64("a:hunter2!"))).to.equal("YTp***IQ==");
  });

  it("takes a secret that is not well-formed text", async () => {
    const { mask } = await maskingOf("half\ud800");
    expect(mask("half\ud800 half%EF%BF%BD")).to.equal("*** ***");
  });

  it("hides a secret among bytes, and keeps the others", async () => {
    const { maskBytes } = await maskingOf("pässword");
    const between = (text) => Buffer.concat([Buffer.of(0xff, 0), Buffer.from(text), Buffer.of(0xc3)]);
    expect(maskBytes(between("é pässword"))).to.deep.equal(between("é ***"));
    const clean = between("é");
    expect(maskBytes(clean)).to.equal(clean);
  });
});
