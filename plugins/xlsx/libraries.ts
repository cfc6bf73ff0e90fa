import { importPeers } from "jobwright/plugin";

/** The part of saxen that we use. It ships no types. */
interface XmlParser {
  on(event: "openTag", listener: (name: string, attributes: () => Record<string, string>) => void): void;
  on(event: "closeTag" | "text" | "cdata", listener: (value: string) => void): void;
  on(event: "error", listener: (error: Error) => void): void;
  write(xml: string): void;
  end(): void;
}

export interface Libraries {
  fflate: typeof import("fflate");
  saxen: { Parser: new () => XmlParser };
}

export async function loadLibraries(name: string): Promise<Libraries> {
  type Modules = [Libraries["fflate"], Libraries["saxen"]];
  const [fflate, saxen] = await importPeers<Modules>(["fflate", "saxen"], `The workbook ${name}`);
  return { fflate, saxen };
}
