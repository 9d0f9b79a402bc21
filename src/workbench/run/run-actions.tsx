import { jsonText } from '../../log/json-text.js';
import { WORKBENCH_TAG } from '../../messaging/workbench-protocol.js';
import { isFinished } from '../../store/status.js';
import { holdsCensor } from '../../values/redaction/censor.js';
import { useConnection } from '../connection.js';
import type { Edit } from '../model/edit.js';
import type { LoadedRun } from '../model/load-run.js';
import { type Action, Actions } from '../parts.js';

interface ActionProps {
  loaded: LoadedRun;
  act(work: () => unknown): void;
  onOpen(id: string | undefined): void;
  onEdit?(edit: Edit): void;
}

/** A button for each thing that can be done with the run now. */
export function RunActions({ loaded: { run, events, sources }, act, onOpen, onEdit }: ActionProps) {
  const { client, ask } = useConnection();
  const { id, workflow, status, input } = run;
  const draft = events[0]?.payload.isDraft ? sources.files[0] : undefined;
  const drafts = sources.files.filter(({ holdsCode }) => !holdsCode);
  const hasEnded = isFinished(status);
  const isGoing = !hasEnded && status !== 'compensating';
  const wasUndone = events.some(({ payload }) => payload.undoes);
  const runAgain = async () => {
    if (holdsCensor(input))
      throw new Error(
        'The input of this run was redacted, so it cannot run again as it was. Enter it under Write.',
      );
    const starting = draft
      ? ask('start', { path: workflow, drafts, input })
      : client.start(workflow, input, { tags: [WORKBENCH_TAG] });
    onOpen((await starting).id);
  };
  const remove = () => confirm('Delete this run?') && client.delete(id).then(() => onOpen(undefined));
  const actions: Action[] = [
    ['Pause', isGoing && status !== 'paused', () => client.pause(id)],
    ['Resume', status === 'paused' || (status === 'failed' && !wasUndone), () => client.resume(id)],
    ['Cancel', isGoing, () => client.cancel(id)],
    // Beside the editor, Run does that with the text as it is now.
    ['Run again', hasEnded && onEdit !== undefined, runAgain],
    [
      'Edit',
      onEdit !== undefined,
      () => onEdit?.({ path: workflow, input: jsonText(input, 2), text: draft?.text }),
    ],
    ['Delete', hasEnded, remove],
    ['Close', onEdit === undefined, () => onOpen(undefined)],
  ];
  return <Actions actions={actions} act={act} />;
}
