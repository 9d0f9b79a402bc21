import { useState } from 'preact/hooks';
import type { ListedSchedule } from '../../messaging/workbench-protocol.js';
import { useAction, useConnection, useLoaded } from '../connection.js';
import { timeText } from '../format.js';
import { RunsLink, useNavigation } from '../navigation.js';
import { Actions, Alert, Empty, Status } from '../parts.js';
import { type Edited, loadEdited, ScheduleForm } from './schedule-form.js';
import { timingText } from './timing.js';

interface CardProps {
  schedule: ListedSchedule;
  onEdit(edited: Edited): void;
  onRemoved(): void;
}

function ScheduleCard({ schedule, onEdit, onRemoved }: CardProps) {
  const { client, ask } = useConnection();
  const { go } = useNavigation();
  const { error, act } = useAction();
  const { id, active, workflow, nextAt, lastAt, lastRunId } = schedule;
  const isIntact = !schedule.error;
  return (
    <section class="wf-panel" aria-label={`Schedule ${id}`}>
      <div class="wf-bar">
        <h2>{id}</h2>
        <span class="wf-grow">{!active && <Status status="paused" />}</span>
        <Actions
          act={act}
          actions={[
            ['Run now', isIntact, async () => go({ tab: 'Runs', runId: await ask('runSchedule', { id }) })],
            ['Edit', isIntact, async () => onEdit(await loadEdited(ask, schedule))],
            [active ? 'Pause' : 'Resume', isIntact, () => ask('changeSchedule', { id, active: !active })],
            [
              'Remove',
              true,
              () => confirm(`Remove the schedule ${id}?`) && client.schedules.delete(id).then(onRemoved),
            ],
          ]}
        />
      </div>
      <Alert text={error} />
      <p>{schedule.error?.message ?? `${workflow}, ${timingText(schedule)}`}</p>
      <p class="wf-faint">
        Next: {timeText(nextAt)} · Last:{' '}
        {lastRunId ? <RunsLink to={{ runId: lastRunId }}>{timeText(lastAt)}</RunsLink> : '–'}
      </p>
    </section>
  );
}

export function SchedulesView({ workflows }: { workflows: string[] }) {
  const { ask } = useConnection();
  const [edited, setEdited] = useState<Edited>();
  const { data, error } = useLoaded('schedules', () => ask('schedules', {}));
  return (
    <div class="wf-columns">
      <section class="wf-stack" aria-label="Schedules">
        <Alert text={error} />
        {!data?.length && !error && <Empty>{data ? 'Nothing is scheduled.' : 'Loading…'}</Empty>}
        {data?.map((schedule) => (
          <ScheduleCard
            key={schedule.id}
            schedule={schedule}
            onEdit={setEdited}
            onRemoved={() => edited?.schedule.id === schedule.id && setEdited(undefined)}
          />
        ))}
      </section>
      <ScheduleForm key={edited} workflows={workflows} edited={edited} onDone={() => setEdited(undefined)} />
    </div>
  );
}
