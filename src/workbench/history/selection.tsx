import { useState } from 'preact/hooks';
import type { RunSummary } from '../../runtime/types.js';
import { messageOf } from '../../values/dictionary.js';
import { useAction, useConnection } from '../connection.js';
import { countText } from '../format.js';
import { RunsLink, useNavigation } from '../navigation.js';
import { Button } from '../parts.js';

interface Outcome {
  text: string;
  refused: { run: RunSummary; reason: string }[];
}

/** Runs stay selected on other pages, and when new ones push them off this one. */
export function useSelection() {
  const [selected, setSelected] = useState<RunSummary[]>([]);
  const isAmong = (runs: RunSummary[], { id }: RunSummary) => runs.some((run) => run.id === id);
  return {
    selected,
    has: (run: RunSummary) => isAmong(selected, run),
    set: (runs: RunSummary[], isSelected: boolean) =>
      setSelected((before) => [...before.filter((run) => !isAmong(runs, run)), ...(isSelected ? runs : [])]),
  };
}

function Refusals({ refused }: Pick<Outcome, 'refused'>) {
  return (
    <ul class="wf-alert wf-refusals wf-small" aria-label="Runs that were left">
      {refused.map(({ run, reason }) => (
        <li key={run.id}>
          <RunsLink to={{ runId: run.id }}>{run.workflow}</RunsLink>: {reason}
        </li>
      ))}
    </ul>
  );
}

interface SelectionProps {
  /** Those of the page. */
  runs: RunSummary[];
  selection: ReturnType<typeof useSelection>;
}

/** Cancels or deletes the selected runs. Those that could not be stay selected. */
export function SelectionBar({ runs, selection: { selected, has, set } }: SelectionProps) {
  const { client, ask } = useConnection();
  const { place, go } = useNavigation();
  const { act, isBusy } = useAction();
  const [outcome, setOutcome] = useState<Outcome>();
  const forEach = (done: string, work: (id: string) => Promise<unknown>) =>
    act(async () => {
      const refused: Outcome['refused'] = [];
      setOutcome(undefined);
      // Oldest first, since a parent would fail of its child's cancellation.
      for (const run of selected.toSorted((one, other) => (one.id < other.id ? -1 : 1)))
        await work(run.id).then(
          () => set([run], false),
          (error) => refused.push({ run, reason: messageOf(error) }),
        );
      const share = refused.length > 0 ? `${selected.length - refused.length} of ` : '';
      setOutcome({ text: `${done} ${share}${countText(selected.length, 'run')}.`, refused });
    });
  const cancel = (id: string) =>
    client.cancel(id).catch(async (error) => {
      // Its parent may just have taken it along.
      if ((await ask('heads', { ids: [id] }))[0]?.status !== 'cancelled') throw error;
    });
  const remove = async (id: string) => {
    await client.delete(id);
    if (id === place.runId) go({ runId: undefined }, { replaces: true });
  };
  const askAndRemove = () =>
    confirm(`Delete ${countText(selected.length, 'run')}? This cannot be undone.`) &&
    forEach('Deleted', remove);
  const isAll = runs.length > 0 && runs.every(has);
  const elsewhere = selected.length - runs.filter(has).length;
  return (
    <>
      <div class="wf-bar wf-selection">
        <label class="wf-grow wf-faint">
          <input
            type="checkbox"
            aria-label="Select all on this page"
            checked={isAll}
            indeterminate={!isAll && selected.length > 0}
            onChange={() => set(isAll || runs.length === 0 ? selected : runs, !isAll && runs.length > 0)}
          />
          {selected.length > 0 ? `${selected.length} selected` : 'Select all'}
          {elsewhere > 0 && `, ${elsewhere} not on this page`}
        </label>
        {selected.length > 0 && (
          <div class="wf-bar">
            <Button label="Cancel selected" disabled={isBusy} onClick={() => forEach('Cancelled', cancel)} />
            <Button label="Delete selected" disabled={isBusy} onClick={askAndRemove} />
          </div>
        )}
      </div>
      <div role="status" class="wf-titled">
        {outcome && (
          <p>
            {outcome.text} <Button label="Dismiss" look="quiet" onClick={() => setOutcome(undefined)} />
          </p>
        )}
        {outcome?.refused[0] && <Refusals refused={outcome.refused} />}
      </div>
    </>
  );
}
