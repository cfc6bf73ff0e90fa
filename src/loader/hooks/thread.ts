// What `module.register` loads into Node's hooks thread.
import type { LoadHook, ResolveHook } from "node:module";
import type { MessagePort } from "node:worker_threads";
import { type BakedPlace, useBaked } from "../../cache/baked.js";
import { adoptedRoots, leaveTypeScript } from "../files/kinds.js";
import { connect } from "./channel.js";
import { loadImport, resolveImport, type Steps } from "./import-hooks.js";

export interface ThreadData {
  port: MessagePort;
  adoptedRoots: string[];
  leavesTypeScript: boolean;
  baked: BakedPlace | undefined;
}

export function initialize(data: ThreadData): void {
  connect(data.port);
  for (const root of data.adoptedRoots) adoptedRoots.add(root);
  if (data.leavesTypeScript) leaveTypeScript();
  if (data.baked) useBaked(data.baked);
}

async function run<Question, Answer>(
  steps: Steps<Question, Answer>,
  ask: (question: Question) => Answer | Promise<Answer>,
): Promise<Answer> {
  let step = steps.next();
  while (!step.done) {
    let answer: Answer;
    try {
      answer = await ask(step.value);
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(answer);
  }
  return step.value;
}

export const resolve: ResolveHook = (specifier, context, next) =>
  run(resolveImport(specifier, context), (asked) => next(asked, context));

export const load: LoadHook = (url, context, next) => run(loadImport(url, context), (asked) => next(url, asked));
