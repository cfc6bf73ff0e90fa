// A workbook is a zip file of XML parts.
import { crc32 } from "node:zlib";
import type { Libraries } from "./libraries.js";
import { decodeXml } from "./text.js";

export type Attributes = Record<string, string | undefined>;

/** Tags and attributes are named without their prefix, which differs between writers. */
export interface Visitor {
  open(tag: string, attributes: () => Attributes): void;
  close?(tag: string): void;
  text?(text: string): void;
}

const CHUNK_BYTES = 64 * 1024;
/** The layout of an entry in a zip file's directory. */
const ENTRY = { signature: 0x02014b50, checksumAt: 16, nameLengthAt: 28, nameAt: 46 };

const withoutPrefix = (name: string) => name.slice(name.indexOf(":") + 1);

function decodeAttributes(raw: Record<string, string>): Attributes {
  const attributes: Attributes = {};
  for (const [name, value] of Object.entries(raw)) attributes[withoutPrefix(name)] = decodeXml(value);
  return attributes;
}

export class Archive {
  constructor(
    private readonly file: Buffer,
    private readonly libraries: Libraries,
  ) {}

  part(path: string): Buffer {
    const filter = ({ name }: { name: string }) => name.replaceAll("\\", "/").toLowerCase() === path.toLowerCase();
    const [entry] = Object.entries(this.libraries.fflate.unzipSync(this.file, { filter }));
    if (!entry) throw new Error(`it has no ${path}`);
    const [name, bytes] = entry;
    if (crc32(bytes) !== this.checksumOf(name)) throw new Error(`its ${path} is damaged`);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** fflate neither checks nor tells it. */
  private checksumOf(name: string): number | undefined {
    const { file } = this;
    for (let at = file.lastIndexOf(name); at >= ENTRY.nameAt; at = file.lastIndexOf(name, at - 1)) {
      const start = at - ENTRY.nameAt;
      const isEntry = file.readUInt32LE(start) === ENTRY.signature;
      const isWholeName = file.readUInt16LE(start + ENTRY.nameLengthAt) === Buffer.byteLength(name);
      if (isEntry && isWholeName) return file.readUInt32LE(start + ENTRY.checksumAt);
    }
    return undefined;
  }

  /** Pauses after each chunk, so that the caller can pass on what the visitor has gathered. */
  *walkInSteps(xml: Buffer, visitor: Visitor): Generator<void> {
    const parser = new this.libraries.saxen.Parser();
    parser.on("openTag", (tag, raw) => visitor.open(withoutPrefix(tag), () => decodeAttributes(raw())));
    parser.on("closeTag", (tag) => visitor.close?.(withoutPrefix(tag)));
    // XML reads every literal line end as a line feed.
    parser.on("text", (raw) => visitor.text?.(decodeXml(raw.replace(/\r\n?/g, "\n"))));
    parser.on("cdata", (text) => visitor.text?.(text));
    parser.on("error", (error) => {
      throw error;
    });
    const decoder = new TextDecoder("utf-8", { fatal: true });
    for (let start = 0; start < xml.length; ) {
      // A chunk ends with a tag, so that no entity or line end is cut in two.
      const end = xml.indexOf(">", start + CHUNK_BYTES) + 1 || xml.length;
      parser.write(decoder.decode(xml.subarray(start, end), { stream: true }));
      start = end;
      yield;
    }
    parser.end();
  }

  walk(path: string, visitor: Visitor): void {
    Array.from(this.walkInSteps(this.part(path), visitor));
  }
}
