import { expect } from "chai";
import { source } from "../support/source.js";

const { addLoadedSecret, commandWithoutSecrets, holdsSecret, withoutPasswords, withoutSecrets, withoutSecretsOf } =
  source("src/terminal/secret-fields.ts");
const { shellLine } = source("src/core/terminal.ts");
const { addSecret } = source("src/terminal/masking.ts");

const URL_WITH_PASSWORD = "postgres://ada:hunter2@db/app";

describe("secrets among arguments", () => {
  it("are found in a header, in JSON text, and in a URL whose password has a slash", () => {
    const texts = ["Authorization: Bearer abc.def", '{"password":"abc","user":"ada"}', "postgres://ada:ab/c@db/app"];
    const hidden = ["Authorization: Bearer ***", '{"password":"***","user":"ada"}', "postgres://ada:***@db/app"];
    expect(texts.map(withoutPasswords)).to.deep.equal(hidden);
    expect(holdsSecret("url", "http://host:4873/@scope/name")).to.equal(false);
  });

  it("include the password inside a loaded secret, unless it is also a name there", () => {
    for (const secret of ["mysql://a:inner-9988@db", '{"password":"inner-7766"}', "pg://warehouse:warehouse@db"]) {
      addLoadedSecret(secret);
    }
    expect(withoutPasswords("inner-9988 inner-7766 warehouse")).to.equal("*** *** warehouse");
  });

  it("are known by their names", () => {
    const names = ["password", "dbPasswd", "passphrase", "clientSecret", "apiKey", "private_key", "token", "authToken"];
    expect(names.filter((name) => !holdsSecret(name, "x"))).to.deep.equal([]);
    expect(["pageToken", "key", "passwordFile"].filter((name) => holdsSecret(name, "x"))).to.deep.equal([]);
    expect([true, null, undefined, 1234].map((value) => holdsSecret("password", value))).to.deep.equal([
      false,
      false,
      false,
      true,
    ]);
  });

  it("include tokens and keys of any service, and no place in a list", () => {
    const value = "abcd1234efgh";
    const secret = "refreshToken awsSecretAccessKey slackToken stripeToken GITHUB_TOKEN apiKeys dbPass".split(" ");
    const harmless = "pageToken nextPageToken next_token continuationToken syncToken maxTokens sortKey bypass".split(
      " ",
    );
    expect(secret.filter((name) => !holdsSecret(name, value))).to.deep.equal([]);
    expect(harmless.filter((name) => holdsSecret(name, value))).to.deep.equal([]);
    expect([holdsSecret("rewardToken", "USDC"), holdsSecret("costOfToken", 12345678)]).to.deep.equal([false, false]);
  });

  it("include the passwords of URLs and connection strings", () => {
    const hidden = {
      "pg://db/app?ssl=true&password=a%20b#x": "pg://db/app?ssl=true&password=***#x",
      "pg://ada:p@ss@db/app?to=a@b": "pg://ada:***@db/app?to=a@b",
      "https://h/f?X-Amz-Signature=abc&access_token=d": "https://h/f?X-Amz-Signature=***&access_token=***",
      "Server=db;Pwd=abc;Database=app": "Server=db;Pwd=***;Database=app",
      "host=db password=abc": "host=db password=***",
    };
    for (const [text, shown] of Object.entries(hidden)) {
      expect([holdsSecret("text", text), withoutPasswords(text)]).to.deep.equal([true, shown]);
    }
    expect(holdsSecret("text", "https://h/list?pageToken=abcd1234efgh&reset_password=true")).to.equal(false);
    expect(withoutSecretsOf({ url: "pg://db?password=a%20b", secret: "c&d e" }, "a b, c%26d%20e")).to.equal("***, ***");
  });

  it("are known by their values", () => {
    addSecret("a-loaded-secret-value");
    const texts = [URL_WITH_PASSWORD, "with a-loaded-secret-value", "postgres://ada@db:5432/app"];
    expect(texts.map((text) => holdsSecret("text", text))).to.deep.equal([true, true, false]);
    expect(withoutSecrets({ "a-loaded-secret-value": 1 })).to.deep.equal({ "***": "***" });
  });

  it("are found and withheld at any depth", () => {
    const args = { user: "ada", db: { password: "one" }, token: new Set(["two"]), urls: [URL_WITH_PASSWORD, "x"] };
    expect(holdsSecret("", args)).to.equal(true);
    expect(withoutSecrets(args)).to.deep.equal({
      user: "ada",
      db: { password: "***" },
      token: ["***"],
      urls: ["***", "x"],
    });
    expect(withoutSecretsOf({ ...args, secret: "" }, "one two hunter2 x")).to.equal("*** *** *** x");
  });

  it("leave no piece in a message", () => {
    const args = { password: "abc", token: "abc-def" };
    expect(withoutSecretsOf(args, "abc-def, abc and abc")).to.equal("***, *** and ***");
  });
});

describe("a command line without secrets", () => {
  const lineOf = (...words) => shellLine(["job", "local", "run", "stag", "it", ...words]);

  for (const password of ["plain", "it's a $b\nc", "--dashes", "--a=b", '{"a":"b"}', "{", "123"]) {
    it(`withholds the password ${JSON.stringify(password)}`, () => {
      const line = lineOf(`--db-password=${password}`, "--tasks", "2");
      expect(commandWithoutSecrets(line)).to.equal(lineOf("--db-password=***", "--tasks", "2"));
    });
  }

  it("withholds a URL with a password, and the secret fields of JSON", () => {
    const line = lineOf(`--url=${URL_WITH_PASSWORD}`, "--args", '{"db":{"password":"x","port":1}}');
    expect(commandWithoutSecrets(line)).to.equal(lineOf("--url=***", "--args", '{"db":{"password":"***","port":1}}'));
  });

  it("withholds a secret after a short flag, or after none", () => {
    const line = commandWithoutSecrets(lineOf("-p", "abc", "-pabc", "abc", "abcd"), { password: "abc" });
    expect(line).to.equal(lineOf("-p", "***", "-p***", "***", "abcd"));
  });

  it("leaves all else as it is", () => {
    const line = lineOf("--reset-password=true", "--text=it's", "--dash=--x", "", "--args", '{"n": 9007199254740993}');
    expect(commandWithoutSecrets(line)).to.equal(line);
  });
});
