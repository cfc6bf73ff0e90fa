// Random graphs of modules that print when they are evaluated, what they see of each other then, and what they export.

const MIXED_TYPESCRIPT = { oracle: "tsc", type: "module", formats: ["ts", "ts", "mts", "cts"], requiresEsm: true };

/**
 * `formats` are the extensions to choose from, and `requiresEsm` lets CommonJS require an ES module. tsx would compile a
 * second copy of that module, so there it is no oracle.
 */
export const FLAVOURS = {
  "mixed-javascript": { oracle: "node", type: "module", formats: ["js", "js", "mjs", "cjs"], requiresEsm: true },
  "esm-typescript": { oracle: "tsx", type: "module", formats: ["ts", "ts", "mts", "js", "cjs"] },
  "commonjs-typescript": { oracle: "tsc", type: "commonjs", formats: ["ts"] },
  "mixed-typescript": { ...MIXED_TYPESCRIPT, leastNode: 22 },
  // Node 20 calls no hook for a required ES module's imports, so there such a cycle is refused.
  "mixed-typescript-without-required-cycles": { ...MIXED_TYPESCRIPT, requiresNoCycle: true },
};

/** A linear congruential generator: the same seed gives the same graphs everywhere. */
function randomFrom(seed) {
  let state = seed;
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  return { chance: (odds) => next() < odds, pick: (items) => items[Math.floor(next() * items.length)] };
}

/** All that a module reaches through its imports, and itself. */
function reachOf(module, seen = new Set()) {
  if (seen.has(module)) return seen;
  seen.add(module);
  for (const target of module.targets) reachOf(target, seen);
  return seen;
}

/** Node refuses to require an ES module that awaits, or that is part of a cycle with the module requiring it. */
function breaksRequire(module) {
  const required = module.isCommonJs ? module.targets.filter((target) => !target.isCommonJs) : [];
  return required.some((target) => [...reachOf(target)].some((each) => each === module || each.awaits));
}

const isInCycle = (module) => module.targets.some((target) => reachOf(target).has(module));

function requiresCycle(module) {
  const reached = module.isCommonJs ? [...reachOf(module)] : [];
  return reached.some((each) => !each.isCommonJs && isInCycle(each));
}

function planModules(flavour, random) {
  const modules = Array.from({ length: random.pick([4, 6, 8, 10]) }, (_, index) => {
    const format = random.pick(flavour.formats);
    const isCommonJs = flavour.type === "commonjs" || format.startsWith("c");
    return {
      id: `m${index}`,
      file: `m${index}.${format}`,
      specifier: `./m${index}.${format.replace("ts", "js")}`,
      isCommonJs,
      isTyped: format.endsWith("ts"),
      isBarrel: random.chance(0.25),
      awaits: !isCommonJs && random.chance(0.2),
      targets: [],
    };
  });
  for (let tries = modules.length * 2; tries > 0; tries--) {
    const [from, to] = [random.pick(modules), random.pick(modules)];
    const isRequireOfEsm = from.isCommonJs && !to.isCommonJs;
    if (from === to || from.targets.includes(to) || (isRequireOfEsm && !flavour.requiresEsm)) continue;
    from.targets.push(to);
    const isUnwanted = flavour.requiresNoCycle && modules.some(requiresCycle);
    if (isUnwanted || modules.some(breaksRequire)) from.targets.pop();
  }
  return modules;
}

/** A line that prints an expression, or the kind of error when a cycle has left it uninitialized. */
const peek = (label, expression) =>
  `try { console.log("${label}", ${expression}); } catch (error) { console.log("${label}", error.name); }`;

const IMPORTS = {
  bare: (_, to) => `import "${to.specifier}";`,
  named: (from, to) => `import { ${to.id} } from "${to.specifier}";\n${peek(`${from.id} sees`, to.id)}`,
  hoisted: (from, to) =>
    `import { bump_${to.id} } from "${to.specifier}";\n${peek(`${from.id} bumps`, `bump_${to.id}()`)}`,
  namespace: (from, to) =>
    `import * as all_${to.id} from "${to.specifier}";\n${peek(`${from.id} finds`, `all_${to.id}.${to.id}`)}`,
  default: (from, to) =>
    `import default_${to.id} from "${to.specifier}";\n${peek(`${from.id} gets`, `typeof default_${to.id}`)}`,
};

const RE_EXPORTS = {
  star: (_, to) => `export * from "${to.specifier}";`,
  renamed: (from, to) => `export { ${to.id} as ${to.id}_via_${from.id} } from "${to.specifier}";`,
  grouped: (from, to) => `export * as ${to.id}_in_${from.id} from "${to.specifier}";`,
};

function moduleSource(module, flavour, random) {
  const { id, isBarrel, isTyped } = module;
  const barrelLinks = [RE_EXPORTS.star, ...Object.values(RE_EXPORTS)];
  const links = isBarrel ? barrelLinks : [...Object.values(IMPORTS), ...Object.values(RE_EXPORTS)];
  return [
    `console.log("${id} starts");`,
    ...module.targets.map((target) => random.pick(links)(module, target)),
    module.awaits ? `await null;\nconsole.log("${id} resumes");` : "",
    `export const ${id}${isTyped ? ": string" : ""} = "value of ${id}";`,
    `export let count_${id} = 0;`,
    `export function bump_${id}() { return ++count_${id}; }`,
    isTyped ? `export enum Kind_${id} { One = 1 }\nexport interface Shape_${id} {}` : "",
    // tsx turns `export default <value>` into a var, which unlike Node's binding can be read too early in a cycle.
    flavour.oracle === "tsx"
      ? `const fallback = "default of ${id}";\nexport { fallback as default };`
      : `export default "default of ${id}";`,
  ];
}

function plainCommonJsSource({ id, targets }) {
  return [
    `console.log("${id} starts");`,
    `exports.count_${id} = 0;`,
    `exports.bump_${id} = () => ++exports.count_${id};`,
    ...targets.map((to) => peek(`${id} requires`, `Object.keys(require("${to.specifier}")).join()`)),
    `exports.${id} = "value of ${id}";`,
  ];
}

/** Imports every module, the first of them deciding where each cycle is entered, and prints its exports. */
function mainSource(specifiers, flavour) {
  // tsc shows this marker as an export of a .cts file, and tsx, the oracle of an ES module project, does not.
  const hidden = flavour.formats.includes("cts") ? ["__esModule"] : [];
  const describe = `(value) => typeof value === "object" ? "{" + keysOf(value) + "}" : typeof value === "function" ? "function " + value.name : value`;
  return [
    `const keysOf = (value) => Object.keys(value).filter((key) => !${JSON.stringify(hidden)}.includes(key));`,
    `const describe = ${describe};`,
    `const show = (name, all) => console.log(name, keysOf(all).map((key) => key + "=" + describe(all[key])).join(" "));`,
    "export async function main() {",
    ...specifiers.map(
      (specifier) => `  show("${specifier}", await import("${specifier}").then((loaded) => loaded.all ?? loaded));`,
    ),
    "}",
  ];
}

/** The files of a project of `count` graphs, each in a folder named after its seed. */
export function generateGraphs(flavour, { seed, count }) {
  const files = {};
  const specifiers = [];
  for (let each = seed; each < seed + count; each++) {
    // Neighbouring seeds would otherwise start alike.
    const random = randomFrom(Math.imul(each, 2654435761));
    for (const module of planModules(flavour, random)) {
      const lines = module.file.endsWith(".cjs") ? plainCommonJsSource(module) : moduleSource(module, flavour, random);
      files[`src/seed-${each}/${module.file}`] = lines.join("\n");
      // tsx and tsc disagree on `import()` of a .cts file, so main looks at one through a static import.
      const needsView = module.file.endsWith(".cts");
      const view = `${module.id}-view`;
      if (needsView) files[`src/seed-${each}/${view}.ts`] = `export * as all from "${module.specifier}";`;
      const entry = needsView ? `./${view}.js` : module.specifier;
      specifiers.push(entry.replace("./", `./seed-${each}/`));
    }
  }
  const module = flavour.type === "module" ? "nodenext" : "commonjs";
  return {
    ...files,
    [flavour.oracle === "node" ? "src/main.js" : "src/main.ts"]: mainSource(specifiers, flavour).join("\n"),
    "package.json": { type: flavour.type },
    "tsconfig.json": { compilerOptions: { module, target: "es2022", esModuleInterop: true } },
  };
}
