import zlib from "node:zlib";
import type { Compressors, FileMetaData, SchemaElement } from "hyparquet";
import { importPeers, isUserError, messageOf, UserError, type ValueReadOptions, type ValueRow } from "jobwright/plugin";
import { bareMetadata, recordDecoder } from "./decode.js";
import { Spool } from "./spool.js";

type Hyparquet = typeof import("hyparquet");
type Decompress = (bytes: Uint8Array) => Uint8Array;

const BATCH_ROWS = 1024;
const CODECS = ["UNCOMPRESSED", "SNAPPY", "GZIP", "BROTLI", "ZSTD"];

/** Node has it from 22.15. */
async function zstdFor(name: string): Promise<Decompress> {
  const { zstdDecompressSync } = zlib as { zstdDecompressSync?: Decompress };
  if (zstdDecompressSync) return zstdDecompressSync;
  const [fzstd] = await importPeers<[typeof import("fzstd")]>(
    ["fzstd"],
    `On this version of Node, the zstd in ${name}`,
  );
  return fzstd.decompress;
}

/** hyparquet takes a page's `buffer` for its own, which a pooled Buffer's is not. */
const unpooled =
  (decompress: Decompress): Decompress =>
  (bytes) =>
    new Uint8Array(decompress(bytes));

async function decompressorsFor({ row_groups }: FileMetaData, name: string): Promise<Compressors> {
  const used = row_groups.flatMap(({ columns }) => columns.map(({ meta_data }) => String(meta_data?.codec)));
  const unknown = used.find((codec) => !CODECS.includes(codec));
  if (unknown) {
    const hint = "Have it written with snappy, gzip, brotli or zstd.";
    throw new UserError(`${name} is compressed with ${unknown}, which cannot be read.`, { hint });
  }
  const zstd = used.includes("ZSTD") ? { ZSTD: unpooled(await zstdFor(name)) } : {};
  return { GZIP: unpooled(zlib.gunzipSync), BROTLI: unpooled(zlib.brotliDecompressSync), ...zstd };
}

async function* rowsIn(file: Spool, hyparquet: Hyparquet, name: string): AsyncGenerator<ValueRow[]> {
  const original = await hyparquet.parquetMetadataAsync(file, { geoparquet: false });
  const root = hyparquet.parquetSchema(original);
  const decode = recordDecoder(root);
  const metadata = bareMetadata(original, root);
  const compressors = await decompressorsFor(metadata, name);
  const parsers = { timestampFromNanoseconds: (nanoseconds: bigint) => nanoseconds };

  const isDecimal = ({ logical_type, converted_type }: SchemaElement) =>
    (logical_type?.type ?? converted_type) === "DECIMAL";
  const decimals = root.children.flatMap(({ element }) => (isDecimal(element) ? element.name : []));
  const columnTypes = { decimals: new Set(decimals) };

  let line = 0;
  const rowOf = (stored: unknown): ValueRow => {
    line++;
    try {
      return { line, value: decode(stored), columnTypes };
    } catch (error) {
      return { line, value: undefined, problem: messageOf(error) };
    }
  };
  for (const group of metadata.row_groups.filter(({ num_rows }) => num_rows > 0n)) {
    const onlyGroup = { ...metadata, row_groups: [group], num_rows: group.num_rows };
    const rows = await hyparquet.parquetReadObjects({ file, metadata: onlyGroup, compressors, parsers, utf8: false });
    for (let start = 0; start < rows.length; start += BATCH_ROWS)
      yield rows.slice(start, start + BATCH_ROWS).map(rowOf);
  }
  if (BigInt(line) !== metadata.num_rows) throw new Error(`it has ${line} of its ${metadata.num_rows} rows`);
}

export async function* readParquet(
  bytes: AsyncIterable<Uint8Array>,
  { name }: ValueReadOptions,
): AsyncGenerator<ValueRow[]> {
  const [hyparquet] = await importPeers<[Hyparquet]>(["hyparquet"], `Reading ${name}`);
  // The file's index is at its end, and the input cannot be wound back.
  const spool = await Spool.open(name);
  try {
    for await (const chunk of bytes) await spool.append(chunk);
    try {
      yield* rowsIn(spool, hyparquet, name);
    } catch (cause) {
      if (isUserError(cause)) throw cause;
      const hint = "Check that the file is whole and not encrypted, or have it written again.";
      throw new UserError(`${name} cannot be read as Parquet: ${messageOf(cause)}`, { hint, cause });
    }
  } finally {
    await spool.close();
  }
}
