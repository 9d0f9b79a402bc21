import type { RunsDefinition } from '../definition.js';
import type { Field } from './field.js';
import { KEYS } from './keys.js';
import { loadTemplate } from './load-template.js';

const ON_LIMIT = ['queue', 'skip', 'replace'] as const;

function loadGather(field: Field): RunsDefinition['gather'] {
  if (!field.isMapping(KEYS.gather)) return undefined;
  const [max, within] = [field.get('max'), field.get('within')];
  if (!within.isPresent && (!max.isPresent || max.value === Infinity))
    field.error('gather needs max or within, or its run would never begin');
  return { max: max.positiveInteger() ?? Infinity, within: within.duration() ?? Infinity };
}

export function loadRuns(field: Field): RunsDefinition | undefined {
  if (!field.isMapping(KEYS.runs)) return undefined;
  const runs = {
    key: loadTemplate(field.get('key')),
    limit: field.get('limit').positiveInteger() ?? Infinity,
    onLimit: field.get('onLimit').oneOf(ON_LIMIT) ?? 'queue',
    debounce: field.get('debounce').duration(),
    gather: loadGather(field.get('gather')),
  };
  if (field.get('onLimit').isPresent && !field.get('limit').isPresent)
    field.get('onLimit').error('"onLimit" needs a "limit"');
  if (runs.gather && runs.debounce !== undefined)
    field.get('gather').error('only one of debounce or gather should be specified');
  if (!runs.gather || runs.onLimit === 'queue') return runs;
  field.get('onLimit').warn('gather keeps every input, so its runs wait their turn, as with "queue".');
  return { ...runs, onLimit: 'queue' };
}
