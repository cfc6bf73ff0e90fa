import { buf as crc32c } from "crc-32/crc32c";
import { isTransient, messageOf } from "jobwright/plugin";

/** A running CRC32C. The client's own is several times slower. */
export class Checksum {
  private value = 0;

  add(bytes: Uint8Array): this {
    this.value = crc32c(bytes, this.value);
    return this;
  }

  /** Big-endian base64, as Cloud Storage writes it. */
  toString(): string {
    const bytes = Buffer.alloc(4);
    bytes.writeInt32BE(this.value);
    return bytes.toString("base64");
  }

  verify(reported: unknown): void {
    if (reported !== String(this))
      throw new Error(`The CRC32C checksum is ${this} here, but ${reported} in the bucket.`);
  }
}

/** Bytes that were damaged on the way, whether we noticed or the server did, are worth sending again. */
export function isTransientOrDamaged(error: unknown): boolean {
  return isTransient(error) || /CRC32C/i.test(messageOf(error));
}
