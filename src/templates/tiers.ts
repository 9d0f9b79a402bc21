import type { Usage } from './budget.js';
import { withOwnSites } from './sites.js';
import type { CompiledTemplate } from './template.js';

type Run = CompiledTemplate['run'];

/** Units of work after which a template is hot: about 20,000 items, or 2,000 small evaluations. */
const HOT = 20_000;
const WORK_OF_A_CALL = 10;

/** Compiles a template now, and once more, with sites of its own, when it has proved hot. */
export function tiered(compile: (usage: Usage) => Run): Run {
  const usage = { work: 0 };
  const cold = compile(usage);
  let hot: Run | undefined;
  return (input, bindings, watcher) => {
    if (hot) return hot(input, bindings, watcher);
    usage.work += WORK_OF_A_CALL;
    if (usage.work > HOT) hot = withOwnSites(() => compile(usage));
    return (hot ?? cold)(input, bindings, watcher);
  };
}
