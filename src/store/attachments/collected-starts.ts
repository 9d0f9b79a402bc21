import type { Dictionary } from '../../values/dictionary.js';
import type { Secret } from '../../values/redaction/secrets.js';
import { EventReader } from '../events/event-reader.js';
import { EventWriter } from '../events/event-writer.js';
import { lastPayload } from '../events/last-payload.js';
import type { RunHead, StoredEvent } from '../schema.js';
import type { Reading } from '../transaction.js';
import { readAttached } from './access.js';

/** The starts that were debounced or gathered into a run that has not begun, merged into one. */
export interface CollectedStarts {
  /** The payload for its `run.admitted` event: the input and the context that it will run with. */
  payload: Dictionary;
  secrets: Secret[];
  tags: string[] | undefined;
}

export async function readCollectedStarts(
  transaction: Reading,
  { id, hold, tags: own = [] }: RunHead,
): Promise<CollectedStarts> {
  const [inputs, labels] = await Promise.all([
    readAttached(transaction, id, 'input'),
    readAttached(transaction, id, 'tag'),
  ]);
  const starts = inputs.map(({ start }) => lastPayload([start]));
  const tags = [...new Set([...own, ...labels.map((label) => label.id[2])])];
  const payload = {
    ...(hold === 'gather'
      ? { input: starts.map(({ input }) => input), isGathered: true }
      : { input: starts[0]?.input }),
    context: starts.findLast(({ context }) => context)?.context,
  };
  return {
    payload: starts.length > 0 ? payload : {},
    secrets: inputs.flatMap(({ start }) => start.secrets ?? []),
    tags: tags.length > 0 ? tags : undefined,
  };
}

/** The `run.admitted` event that the run would get if it began now. */
export function previewAdmission(
  { redact }: RunHead,
  events: StoredEvent[],
  { payload, secrets }: CollectedStarts,
  timestamp: number,
): StoredEvent {
  const writer = EventWriter.after(new EventReader().readAll(events), redact).inherit(secrets);
  return writer.write({ type: 'run.admitted', timestamp, payload });
}
