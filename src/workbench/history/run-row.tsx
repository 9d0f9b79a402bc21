import type { Beginning } from '../../messaging/workbench-protocol.js';
import type { RunSummary } from '../../runtime/types.js';
import { useConnection, useLoaded } from '../connection.js';
import { durationText, shortTimeText, timeText } from '../format.js';
import { useNavigation } from '../navigation.js';
import { Status } from '../parts.js';
import { originOf, ownTagsOf } from './origin.js';

const MOST_TAGS = 4;

/** No summary tells a fork or a draft. The first event does, and is read once, after the row is there. */
function useOrigin(run: RunSummary): string | undefined {
  const { ask } = useConnection();
  const isTold = run.parent !== undefined || run.schedule !== undefined;
  const { data } = useLoaded<Beginning>(
    run.id,
    // Opening a run that is damaged says what is wrong with it.
    async (known) => known ?? (isTold ? {} : ask('beginning', { id: run.id }).catch(() => ({}))),
  );
  return data && originOf(run, data).text;
}

interface RowProps {
  run: RunSummary;
  now: number;
  isSelected: boolean;
  onSelect(isSelected: boolean): void;
}

export function RunRow({ run, now, isSelected, onSelect }: RowProps) {
  const { place, go } = useNavigation();
  const { id, workflow, status, createdAt, endedAt = now, error, compensation } = run;
  const origin = useOrigin(run);
  const tags = ownTagsOf(run);
  const facts = [
    shortTimeText(createdAt),
    origin && `by ${origin}`,
    compensation && (compensation === 'completed' ? 'undone' : 'not fully undone'),
  ];
  return (
    <li>
      <input
        type="checkbox"
        aria-label={`Select ${workflow} of ${timeText(createdAt)}`}
        checked={isSelected}
        onChange={({ currentTarget }) => onSelect(currentTarget.checked)}
      />
      <button type="button" aria-pressed={id === place.runId} onClick={() => go({ runId: id })}>
        <b title={workflow}>{workflow}</b>
        <Status status={status} />
        <span class="wf-faint wf-small" title={`${timeText(createdAt)}\n${id}`}>
          {facts.filter(Boolean).join(' · ')}
        </span>
        <span class="wf-faint wf-small">{durationText(Math.max(endedAt - createdAt, 0))}</span>
        {tags.length > 0 && (
          <span class="wf-tags" title={tags.join('\n')}>
            {tags.slice(0, MOST_TAGS).map((tag) => (
              <span key={tag} class="wf-tag">
                {tag}
              </span>
            ))}
            {tags.length > MOST_TAGS && `+${tags.length - MOST_TAGS}`}
          </span>
        )}
        {error && (
          <span class={`wf-reason wf-toned wf-small wf-${status}`} title={error.message}>
            {error.path && `${error.path}: `}
            {error.message}
          </span>
        )}
      </button>
    </li>
  );
}
