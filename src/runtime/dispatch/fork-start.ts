import { readRun, type StoredRun } from '../../store/queries.js';
import type { RunHead, StoredDefinition } from '../../store/schema.js';
import { storableCopy } from '../../values/copy.js';
import { expect, expectKeys } from '../arguments.js';
import { type ForkCut, forkEvents } from '../history/fork.js';
import { newRun } from '../history/new-run.js';
import { newRunId } from '../history/run-id.js';
import { notFound } from '../history/watch.js';
import type { ForkOptions } from '../types.js';
import type { Dependencies } from './dependencies.js';
import { type Start, toStart } from './start.js';

/** A fork runs the workflow as it is registered now. If it was a draft, or is gone, it runs the original's files. */
async function definitionForFork(
  { database, definitions }: Dependencies,
  { workflow, definition = '', events }: StoredRun,
): Promise<StoredDefinition> {
  const former = await database.read('definitions', (store) => store.get(definition));
  if (former && events[0]?.payload.isDraft) return former;
  return definitions.current(workflow).then(
    ({ stored }) => stored,
    (error) => (former && error.code === 'WORKFLOW_NOT_FOUND' ? former : Promise.reject(error)),
  );
}

export async function toForkStart(
  dependencies: Dependencies,
  id: string,
  options: ForkOptions,
  owner: Pick<RunHead, 'key' | 'caller'>,
  cut: ForkCut | undefined,
): Promise<Start> {
  expectKeys(options, 'options', ['fromStep', 'input']);
  expect(typeof options.fromStep === 'string', 'fromStep', "a step's name or path", options.fromStep);
  const { platform, database, definitions } = dependencies;
  const head = { id: newRunId(platform), ...owner };
  const given = { ...options, input: storableCopy(options.input, 'The input') };
  const original = await database.transact('readonly', (transaction) => readRun(transaction, id));
  if (!original) throw notFound(id);
  const { workflow, priority, tags } = original;
  const stored = await definitionForFork(dependencies, original);
  const redact = dependencies.redact ?? original.redact;
  const compiled = await definitions.compile(stored).catch(() => undefined);
  const events = forkEvents(platform, original, given, compiled, redact, cut);
  // Tags describe the input, so a fork with a new input drops them.
  const kept = given.input === undefined ? tags : undefined;
  const run = newRun({ ...head, workflow, priority, tags: kept, definition: stored.hash, redact }, events);
  return compiled ? toStart(run, { workflow: compiled, stored }) : { run, definition: stored };
}
