import { durationText, timeText } from '../format.js';
import { originOf, ownTagsOf } from '../history/origin.js';
import type { LoadedRun } from '../model/load-run.js';
import { RunsLink } from '../navigation.js';
import { NO_FILTER } from '../place.js';

/** When and by what the run was started, and what finds it. */
export function Facts({ loaded: { run, events } }: { loaded: LoadedRun }) {
  const { isDraft, forkOf, startAt } = events[0]?.payload ?? {};
  const origin = originOf(run, { isDraft, forkOf });
  const tags = ownTagsOf(run);
  const times = [
    timeText(run.createdAt),
    run.endedAt !== undefined && `took ${durationText(run.endedAt - run.createdAt)}`,
    run.status === 'pending' && startAt && `starts at ${timeText(startAt)}`,
  ];
  return (
    <>
      <p class="wf-faint wf-small">
        {times.filter(Boolean).join(' · ')} · started by{' '}
        {origin.runId ? (
          <RunsLink to={{ runId: origin.runId }}>
            {forkOf ? 'forking another run' : `the step ${run.parent?.path} of its parent`}
          </RunsLink>
        ) : (
          origin.text
        )}
        {origin.runId && run.caller && ` for ${run.caller}`}
        {forkOf && isDraft && ', as a draft'} · <span class="wf-id">{run.id}</span>
      </p>
      {tags.length > 0 && (
        <p class="wf-tags">
          {tags.map((search) => (
            <RunsLink
              key={search}
              class="wf-tag"
              to={{ runId: run.id, filter: { ...NO_FILTER, search }, cursors: [] }}
            >
              {search}
            </RunsLink>
          ))}
        </p>
      )}
    </>
  );
}
