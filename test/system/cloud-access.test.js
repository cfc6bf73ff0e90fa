import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { runOnBucket } from "../support/bucket-job.js";
import { startCloud } from "../support/cloud.js";
import { expectRefusal, expectSuccess, handlerSource, projectAt, scratchFolder } from "../support/project.js";
import { startProxy } from "../support/stand-ins/proxy.js";
import { serve, TOKEN } from "../support/stand-ins/server.js";
import { behindTls } from "../support/stand-ins/tls.js";

const FILES = {
  "jobs/hello.ts": handlerSource(`console.log("hello");`),
  "jobs/copy.ts": handlerSource(`const files = jw.getFileWriter();
    await files.writeStream("copy", jw.readInputStream("data"));
    await files.writeText("small.txt", "text");`),
};

describe("the way to Google", () => {
  let cloud;
  let project;
  let proxy;
  let stands;
  let login;
  const ways = (...names) => Object.fromEntries(names.map((name) => [name, proxy.waysTo(stands[name]).join()]));
  const all = (way, ...names) => Object.fromEntries(names.map((name) => [name, way]));
  const withProxy = (NO_PROXY) => ({ env: { ...login, HTTPS_PROXY: `http://${proxy.host}`, NO_PROXY, no_proxy: "" } });
  before(async () => {
    cloud = await startCloud();
    const tokens = await serve({ "POST /token": () => ({ access_token: TOKEN, expires_in: 3600 }) });
    // The one kind of credentials that names its own token service.
    const credentials = {
      type: "external_account_authorized_user",
      client_id: "id",
      client_secret: "secret",
      refresh_token: "refresh",
      token_url: `${tokens.origin}/token`,
      quota_project_id: "elsewhere",
    };
    const file = projectAt(scratchFolder()).write({ "adc.json": credentials }).path("adc.json");
    login = { GOOGLE_OAUTH_ACCESS_TOKEN: "", GOOGLE_APPLICATION_CREDENTIALS: file };
    const { run, logging, secrets, artifacts, registry, storage } = cloud;
    stands = { run, logging, secrets, artifacts, registry, storage, tokens, downloads: registry.downloads };
    stands.secureRun = await behindTls(run);
    stands.secureStorage = await behindTls(storage);
    proxy = await startProxy(Object.values(stands));
    secrets.values.API_KEY = "s3cret-value";
    storage.put("bucket/in/data", randomBytes(9 * 2 ** 20));
    const stag = `secrets: ["API_KEY"]`;
    project = cloud.project(FILES, { stag, top: "localInputFilesPath: undefined, localOutputFilesPath: undefined" });
    // No base image is cached here, so its blobs are downloaded.
    project.env.XDG_CACHE_HOME = scratchFolder();
  });
  beforeEach(() => {
    for (const stand of Object.values(stands)) stand.requests.length = 0;
    proxy.forgetPorts();
  });
  afterEach(() => expect(proxy.refused).to.deep.equal([]));

  it("leads through HTTPS_PROXY for a deploy and a run", async () => {
    const { stdout } = expectSuccess(await project.job(["cloud", "run", "stag", "hello"], withProxy("")));
    expect(stdout).to.equal("hello\n");
    const used = ["tokens", "registry", "downloads", "artifacts", "run", "logging"];
    expect(ways(...used)).to.deep.equal(all("proxy", ...used));
  });

  it("is direct for the hosts in NO_PROXY, and for those only", async () => {
    const options = withProxy(`example.com, ${stands.registry.host},${stands.tokens.host}`);
    expectSuccess(await project.job(["cloud", "run", "stag", "hello", "--retries", "1", "--async"], options));
    expect(cloud.run.seen(/^PATCH/)).to.have.length(1);
    expect(ways("registry", "tokens", "run")).to.deep.equal({ registry: "direct", tokens: "direct", run: "proxy" });
  });

  for (const [noProxy, way] of Object.entries({ "": "proxy", "*": "direct" })) {
    it(`is ${way} for secrets and files when NO_PROXY is "${noProxy}"`, async () => {
      const { env } = withProxy(noProxy);
      cloud.storage.objects.delete("bucket/out/copy");
      expectSuccess(await project.run("copy", [], { env: { ...env, GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN } }));
      const { objects } = cloud.storage;
      expect(objects.get("bucket/out/copy").crc32c).to.equal(objects.get("bucket/in/data").crc32c);
      expect(ways("secrets", "storage")).to.deep.equal(all(way, "secrets", "storage"));
    });
  }

  it("is a tunnel for HTTPS, and storage signs in through it too", async () => {
    const { secureRun, secureStorage } = stands;
    const trusted = [secureRun, secureStorage].map(({ certificate }) => readFileSync(certificate)).join("");
    const env = {
      ...withProxy("").env,
      NODE_EXTRA_CA_CERTS: projectAt(scratchFolder()).write({ "ca.pem": trusted }).path("ca.pem"),
      JOB_ENDPOINT_RUN: secureRun.origin,
      JOB_ENDPOINT_STORAGE: secureStorage.origin,
      // Without it, the auth library would ask around for a project.
      GOOGLE_CLOUD_PROJECT: "acme",
    };
    expectSuccess(await runOnBucket(`await files.writeText("secure.txt", "text");`, env));
    expect(cloud.storage.text("bucket/out/secure.txt")).to.equal("text");
    expect(ways("tokens", "secureStorage")).to.deep.equal(all("proxy", "tokens", "secureStorage"));
    expectSuccess(await project.job(["cloud", "executions", "stag"], { env }));
    expect(ways("secureRun")).to.deep.equal({ secureRun: "proxy" });
  });

  it("names a proxy variable that is no URL, without its value", async () => {
    const env = { HTTPS_PROXY: `me:hunter2@${proxy.host}`, NO_PROXY: "", no_proxy: "" };
    const { stderr } = expectRefusal(await project.job(["cloud", "executions", "stag"], { env }), "HTTPS_PROXY is not");
    expect(stderr).not.to.include("hunter2");
  });

  it("suggests set-quota-project when a refusal is about the credentials' project", async () => {
    const messages = [
      "Cloud Run Admin API has not been used in project 4711 before or it is disabled.",
      "Caller does not have required permission to use project elsewhere. Grant serviceusage.services.use.",
    ];
    for (const message of messages) {
      cloud.run.inject(/^GET/, { status: 403, message });
      const refused = await project.job(["cloud", "executions", "stag"], { env: login });
      expect(expectRefusal(refused, "set-quota-project acme").stderr).not.to.match(/--project acme|iam-policy/);
    }
  });
});
