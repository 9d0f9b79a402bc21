import type { RunRules } from '../../steps/compile-runs.js';
import { lastPayload } from '../../store/events/last-payload.js';
import { type Refusal, refusal } from '../../store/refusal.js';
import type { StoredDefinition, StoredEvent } from '../../store/schema.js';
import { messageOf, withSortedKeys } from '../../values/dictionary.js';
import { Secrets } from '../../values/redaction/secrets.js';
import { sha256 } from '../../workflow/built-in-bindings.js';
import { LONGEST_TAG } from '../arguments.js';
import type { NewRun } from '../history/new-run.js';
import type { Definition } from './definitions.js';
import { digestOf } from './idempotency.js';

/** A request for a run, with all that has to be worked out before the transaction that decides on it. */
export interface Start {
  run: NewRun;
  definition: StoredDefinition | undefined;
  /** If the run has a lane. */
  rules?: Pick<RunRules, 'onLimit' | 'debounce' | 'gather'>;
  /** In a lane, a key is kept apart from the run, which may be one that another start has made. */
  receipt?: { key: [string, string]; digest: string };
  /** Why it may not make a run. It can still be taken in by one. */
  refusal?: Refusal;
}

function withoutSecrets(text: string, { secrets = [] }: StoredEvent): string {
  const known = new Secrets();
  for (const secret of secrets) known.add(secret);
  return known.hideInText(text);
}

async function readKey(
  { workflow, events }: NewRun,
  { keyOf, gather }: RunRules,
): Promise<string | undefined> {
  if (!keyOf) return undefined;
  const first = events[0] as StoredEvent;
  const { input, forkOf } = lastPayload([first]);
  try {
    const key = await keyOf(forkOf && gather && Array.isArray(input) ? input[0] : input);
    // Unrelated inputs would otherwise share a key, and debounce each other away.
    if (key === undefined || key === null || key === '') throw new Error('it gives nothing for this input');
    return typeof key === 'object' ? JSON.stringify(key, withSortedKeys) : String(key);
  } catch (error) {
    const reason = withoutSecrets(messageOf(error), first);
    throw refusal('INVALID_ARGUMENT', `The runs.key of "${workflow}" cannot be used: ${reason}`);
  }
}

/** Gives the run its tags, and the lane that its workflow's `runs` asks for. */
export async function toStart(
  given: NewRun,
  { workflow: { runs: rules }, stored }: Definition,
): Promise<Start> {
  const first = given.events[0] as StoredEvent;
  const laneKey = rules && (await readKey(given, rules));
  const tags = [...(given.tags ?? []), ...(laneKey === undefined ? [] : [laneKey])].map((tag) =>
    withoutSecrets(tag, first).slice(0, LONGEST_TAG),
  );
  const tagged = { ...given, definition: stored.hash, ...(tags.length > 0 && { tags: [...new Set(tags)] }) };
  if (!rules || (rules.limit === Infinity && rules.debounce === undefined && !rules.gather))
    return { run: tagged, definition: stored };

  const { key, ...run } = tagged;
  const isFork = first.payload.forkOf !== undefined;
  // A caller does not see the children of its runs, so it must not be answered with one.
  const owner = run.caller === undefined ? null : [run.caller, run.parent !== undefined];
  const name = sha256(JSON.stringify([run.workflow, owner, laneKey, first.payload.isDraft && stored.hash]));
  return {
    run: { ...run, lane: { name, limit: rules.limit, replaces: rules.onLimit === 'replace' && !isFork } },
    definition: stored,
    // A fork has the input and the past of its own, so no other run can stand for it.
    rules: isFork ? { onLimit: 'queue', debounce: undefined, gather: undefined } : rules,
    receipt: key && { key, digest: await digestOf(run) },
  };
}
