// What a workbook's sheets share: their list, the texts and the number formats.
import { posix } from "node:path";
import type { Archive, Attributes } from "./archive.js";
import { type NumberFormat, numberFormatOf } from "./number-format.js";
import { unescapeText } from "./text.js";

export interface Sheet {
  name: string;
  path: string;
  isHidden: boolean;
}

export interface Workbook {
  archive: Archive;
  sheets: Sheet[];
  texts: string[];
  /** By a cell's style number. */
  formats: NumberFormat[];
  countsFrom1904: boolean;
  /** The writer asks Excel to work out all formulas when it opens the file. */
  awaitsCalculation: boolean;
}

interface Link {
  id: string | undefined;
  kind: string;
  path: string;
}

const isTrue = (value: string | undefined) => value === "1" || value === "true";

function linksOf(archive: Archive, part: string): Link[] {
  const folder = posix.dirname(part);
  const links: Link[] = [];
  archive.walk(posix.join(folder, "_rels", `${posix.basename(part)}.rels`), {
    open(tag, attributes) {
      if (tag !== "Relationship") return;
      const { Id: id, Type = "", Target = "" } = attributes();
      links.push({ id, kind: posix.basename(Type), path: posix.resolve("/", folder, Target).slice(1) });
    },
  });
  return links;
}

/** Joins the runs of a text that has several styles. A guide to its pronunciation is no part of it. */
export class RichText {
  private text = "";
  private isInText = false;
  private isInGuide = false;

  mark(tag: string, isOpen: boolean): void {
    if (tag === "t") this.isInText = isOpen;
    if (tag === "rPh") this.isInGuide = isOpen;
  }

  add(text: string): void {
    if (this.isInText && !this.isInGuide) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = "";
    return unescapeText(text);
  }
}

function textsIn(archive: Archive, path: string): string[] {
  const texts: string[] = [];
  const current = new RichText();
  archive.walk(path, {
    open: (tag) => current.mark(tag, true),
    text: (text) => current.add(text),
    close(tag) {
      current.mark(tag, false);
      if (tag === "si") texts.push(current.take());
    },
  });
  return texts;
}

function formatsIn(archive: Archive, path: string): NumberFormat[] {
  const codes = new Map<number, string | undefined>();
  const ids: number[] = [];
  let list = "";
  archive.walk(path, {
    open(tag, attributes) {
      if (["numFmts", "cellStyleXfs", "cellXfs", "dxfs"].includes(tag)) list = tag;
      if (tag === "xf" && list === "cellXfs") ids.push(Number(attributes().numFmtId ?? 0));
      if (tag === "numFmt" && list === "numFmts") codes.set(Number(attributes().numFmtId), attributes().formatCode);
    },
  });
  return ids.map((id) => numberFormatOf(id, codes.get(id)));
}

export function openWorkbook(archive: Archive): Workbook {
  const main = linksOf(archive, "").find(({ kind }) => kind === "officeDocument");
  if (!main) throw new Error("it names no workbook");
  const links = linksOf(archive, main.path);
  const listed: Attributes[] = [];
  const settings: Attributes = {};
  archive.walk(main.path, {
    open(tag, attributes) {
      if (tag === "sheet") listed.push(attributes());
      if (tag === "workbookPr" || tag === "calcPr") Object.assign(settings, attributes());
    },
  });

  const sheets = listed.flatMap(({ id, name = "", state = "visible" }) => {
    const link = links.find((each) => each.id === id);
    if (!link) throw new Error(`its sheet "${name}" is missing`);
    return link.kind === "worksheet"
      ? { name: unescapeText(name), path: link.path, isHidden: state !== "visible" }
      : [];
  });
  if (sheets.length === 0) throw new Error("it has no sheet");
  const texts = links.find(({ kind }) => kind === "sharedStrings");
  const styles = links.find(({ kind }) => kind === "styles");
  return {
    archive,
    sheets,
    texts: texts ? textsIn(archive, texts.path) : [],
    formats: styles ? formatsIn(archive, styles.path) : [],
    countsFrom1904: isTrue(settings.date1904),
    awaitsCalculation: isTrue(settings.fullCalcOnLoad),
  };
}
