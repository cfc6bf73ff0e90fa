import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./project.js";

/** The text of each page of the manual, by its path. */
export function manualPages() {
  const names = readdirSync(join(ROOT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
  const paths = ["README.md", ...names.sort().map((name) => `docs/${name}`)];
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(ROOT, path), "utf8")]));
}

const withoutBlocks = (markdown) => markdown.replace(/^ *```.*?^ *```$/gms, "");

/** The anchors that GitHub gives a page's headings. */
export function anchorsOf(markdown) {
  const anchors = [];
  for (const [, heading] of withoutBlocks(markdown).matchAll(/^#{1,6} +(.+)$/gm)) {
    const text = heading.replace(/\]\([^)]*\)/g, "").toLowerCase();
    const slug = text.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    let anchor = slug;
    for (let repeat = 1; anchors.includes(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.push(anchor);
  }
  return anchors;
}

/** A page's relative links: each as it is written, and the path and anchor that it leads to. */
export function linksOf(page, markdown) {
  const prose = withoutBlocks(markdown).replace(/`[^`\n]*`/g, "");
  const inline = [...prose.matchAll(/\]\(([^)\s]+)/g)];
  const defined = [...prose.matchAll(/^\[[^\]]+\]: +(\S+)/gm)];
  const relative = [...inline, ...defined].map(([, link]) => link).filter((link) => !/^[a-z]+:/.test(link));
  return relative.map((link) => {
    const [file, anchor] = link.split("#");
    const path = file ? posix.join(posix.dirname(page), file).replace(/\/$/, "") : page;
    return { link, path, anchor };
  });
}

/** The links of `pages` that lead to none of `files`, or to no heading. */
export function brokenLinks(pages, files) {
  const exists = (path) => files.some((file) => file === path || file.startsWith(`${path}/`));
  const works = ({ path, anchor }) => exists(path) && (!anchor || anchorsOf(pages[path] ?? "").includes(anchor));
  return Object.entries(pages).flatMap(([page, markdown]) =>
    linksOf(page, markdown).flatMap((link) => (works(link) ? [] : `${page}: ${link.link}`)),
  );
}
