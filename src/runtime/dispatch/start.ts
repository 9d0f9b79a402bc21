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

/**
 * A request for a run, prepared in full, since a transaction cannot await templates. Runs that share a workflow, a
 * caller and a `runs.key` are in one lane, where `runs.limit`, `debounce` and `gather` apply.
 */
export interface Start {
  run: NewRun;
  definition: StoredDefinition | undefined;
  /** If the run has a lane. */
  rules?: Pick<RunRules, 'onLimit' | 'debounce' | 'gather'>;
  /** In a lane, the idempotency key is stored apart from the run, since the start may be merged into an existing run. */
  receipt?: { key: [string, string]; digest: string };
  /** Why it may not create a run. It can still be merged into an existing one. */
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
  // Callers do not see the children of their runs, so children have their own lane, where no caller's start is merged.
  const owner = run.caller === undefined ? null : [run.caller, run.parent !== undefined];
  const name = sha256(JSON.stringify([run.workflow, owner, laneKey, first.payload.isDraft && stored.hash]));
  return {
    run: { ...run, lane: { name, limit: rules.limit, replaces: rules.onLimit === 'replace' && !isFork } },
    definition: stored,
    // A fork has its own history, so it is never merged into another run.
    rules: isFork ? { onLimit: 'queue', debounce: undefined, gather: undefined } : rules,
    receipt: key && { key, digest: await digestOf(run) },
  };
}
