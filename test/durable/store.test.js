import { expect } from "chai";
import { fakeClock } from "../support/fake-clock.js";
import { memoryBackend } from "../support/memory-backend.js";
import { source } from "../support/source.js";

const { RecordStore } = source("src/durable/store.ts");

const NOTHING = { record: undefined, version: undefined, ageMs: 0 };
const failureOf = (promise) => promise.then(expect.fail, (error) => error.message);

describe("a record store", () => {
  let clock;
  let backend;
  let store;
  beforeEach(() => {
    clock = fakeClock();
    backend = memoryBackend(clock);
    store = new RecordStore(backend, 2, clock);
  });

  it("replaces a record only at the version that was read", async () => {
    expect(await store.read("a")).to.deep.equal(NOTHING);
    const first = await store.replace("a", { n: 1 }, undefined);
    expect(await store.replace("a", { n: 2 }, undefined)).to.equal(undefined);
    const second = await store.replace("a", { n: 3 }, first);
    expect(await store.replace("a", { n: 4 }, first)).to.equal(undefined);
    expect(await store.read("a")).to.deep.equal({ record: { n: 3 }, version: second, ageMs: 0 });
  });

  it("writes JSON in the format that it was given", async () => {
    backend.writeIf = async (_path, content, { contentType }) => `${contentType} ${JSON.parse(content).version}`;
    expect(await store.replace("a", {}, undefined)).to.equal("application/json 2");
    expect(await new RecordStore(backend, 1).replace("a", {}, undefined)).to.equal("application/json 1");
  });

  it("removes a record only at its version, and only if the backend can", async () => {
    const version = await store.replace("a", {}, undefined);
    expect(await store.remove("a", "stale")).to.equal(false);
    expect(await new RecordStore({ ...backend, deleteIf: undefined }, 2).remove("a", version)).to.equal(false);
    expect(await store.remove("a", version)).to.equal(true);
    expect(await store.read("a")).to.deep.equal(NOTHING);
  });

  it("never deletes without a version", async () => {
    backend.deleteIf = async () => true;
    expect(await store.remove("a", undefined)).to.equal(false);
  });

  it("takes a record's age from the backend, whatever the local clock says", async () => {
    await store.replace("a", {}, undefined);
    clock.jump(7000);
    const skewed = new RecordStore(backend, 2, fakeClock(0));
    expect(await skewed.read("a")).to.include({ ageMs: 7000 });
  });

  it("refuses a damaged record, or forgives it and gives the version to replace", async () => {
    const version = backend.put("a", "{");
    expect(await failureOf(store.read("a"))).to.include("memory://a is damaged");
    expect(await store.read("a", { forgives: true })).to.deep.equal({ ...NOTHING, version });
  });

  it("does not take a failed read for a missing record", async () => {
    backend.before = () => Promise.reject(new Error("Refused."));
    expect(await failureOf(store.read("a", { forgives: true }))).to.equal("Refused.");
  });

  for (const missing of ["readVersioned", "writeIf"]) {
    it(`keeps records, but cannot lock or remove, without ${missing}`, async () => {
      delete backend[missing];
      expect(store.canLock).to.equal(false);
      expect(await store.read("a")).to.deep.equal(NOTHING);
      await store.replace("a", { n: 1 }, undefined);
      const version = await store.replace("a", { n: 2 }, undefined);
      clock.jump(7000);
      expect(version).to.be.a("string");
      expect(await store.read("a")).to.deep.equal({ record: { n: 2 }, version, ageMs: 7000 });
      expect(await store.remove("a", backend.files.get("a").version)).to.equal(false);
    });
  }

  it("closes a file that it could not read", async () => {
    let isClosed = false;
    const close = () => {
      isClosed = true;
    };
    const content = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("Cut off.")) }) };
    const plain = new RecordStore({ read: async () => ({ content, close }) }, 2);
    expect(await failureOf(plain.read("a"))).to.equal("Cut off.");
    expect(isClosed).to.equal(true);
  });
});
