import { type Node, nodesOf } from '../../templates/jsonata/ast.js';
import { calledField } from '../../templates/jsonata/free-names.js';
import { builtIn } from '../../templates/jsonata/functions/library.js';
import { isGlobal } from '../../templates/jsontemplate/globals.js';
import type { Dictionary } from '../../values/dictionary.js';

/** `$.context` is left out: many inputs have such a field. */
const UNLIKELY_FIELDS: unknown[] = ['outputs', 'originalInput'];

interface Finding {
  written: string;
  message: string;
  /** False for a mere `$` that was forgotten. */
  suggestsJsonTemplate: boolean;
}

/** What is valid JSONata, but means something only in JsonTemplate: `$.outputs`, `$.shout()`, `Math.max()`, `shout()`. */
export function foreignInJsonata(tree: Node, bindings: Dictionary): Finding[] {
  const nodes = nodesOf(tree);
  const isFunction = (name: string) => builtIn(name) || typeof bindings[name] === 'function';
  // A call after a dot is that of a member.
  const members = new Set(
    nodes.flatMap((node) => (node.type === 'path' ? node.steps.slice(1).flatMap(nodesOf) : [])),
  );
  const asField = (written: string, name: unknown) => ({
    written,
    suggestsJsonTemplate: written !== name,
    message: `in JSONata "${written}" is a field of the input. Did you mean "$${name}"?`,
  });
  return nodes.flatMap((node): Finding | [] => {
    const bare = members.has(node) ? undefined : calledField(node);
    if (bare && isFunction(bare)) return asField(bare, bare);
    const [first, second] = node.type === 'path' ? node.steps : [];
    const called = calledField(second);
    if (first?.type === 'name' && called && isGlobal(first.value))
      return {
        written: `${first.value}.${called}`,
        message: `JSONata has no "${first.value}.${called}".`,
        suggestsJsonTemplate: true,
      };
    if (first?.type !== 'variable' || first.value !== '') return [];
    if (called && isFunction(called)) return asField(`$.${called}`, called);
    const isBinding = second?.type === 'name' && UNLIKELY_FIELDS.includes(second.value);
    return isBinding ? asField(`$.${second.value}`, second.value) : [];
  });
}
