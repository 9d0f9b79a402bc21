import { useState } from 'preact/hooks';
import type { Schedule } from '../store/schedule.js';
import { parseJson } from '../workflow/files/parse-json.js';
import { useAction, useConnection, useLoaded } from './connection.js';
import { durationText, timeText } from './format.js';
import { Alert, Choice, Empty, Status } from './parts.js';

const KINDS = [
  ['every', 'At an interval'],
  ['cron', 'By a cron expression'],
  ['at', 'Once'],
] as const;

function timingText({ cron, timezone = '', every, at }: Schedule): string {
  if (cron) return `${cron} ${timezone}`;
  return every ? `every ${durationText(every)}` : `once, at ${timeText(at)}`;
}

function NewSchedule({ workflows }: { workflows: string[] }) {
  const { schedules } = useConnection().client;
  const { error, act } = useAction();
  const [kind, setKind] = useState('every');
  const [workflow = workflows[0] ?? '', setWorkflow] = useState<string>();
  const add = async (form: HTMLFormElement) => {
    const text = (name: string) => String(new FormData(form).get(name) ?? '').trim();
    const id = text('label');
    const input = text('input') ? parseJson(text('input'), 'Input') : undefined;
    if ((await schedules.list()).some((schedule) => schedule.id === id))
      throw new Error(`There is a schedule "${id}" already`);
    if (!id) throw new Error('A schedule needs a name');
    if (kind === 'every' && /^[\d.]+$/.test(text('when')))
      throw new Error('The interval needs a unit: s, m, h or d');
    const when = kind === 'at' ? Date.parse(text('when')) : text('when');
    await schedules.set({ id, workflow, input, [kind]: when, timezone: text('timezone') || undefined });
    for (const field of form.querySelectorAll<HTMLInputElement>('input, textarea')) field.value = '';
  };
  const submit = (event: Event) => {
    event.preventDefault();
    void act(() => add(event.target as HTMLFormElement));
  };
  return (
    <form class="wf-panel wf-form" aria-label="New schedule" onSubmit={submit}>
      <h2>New schedule</h2>
      <label>
        Name
        <input name="label" required />
      </label>
      <Choice label="Workflow" value={workflow} options={workflows} onChange={setWorkflow} />
      <Choice label="Kind" value={kind} options={KINDS} onChange={setKind} />
      <label key={kind}>
        When
        <input
          name="when"
          required
          type={(kind === 'at' ? 'datetime-local' : 'text') as 'text'}
          placeholder={kind === 'cron' ? '0 9 * * MON' : '30s, 15m, 2h or 1d'}
        />
      </label>
      {kind === 'cron' && (
        <label>
          Time zone
          <input name="timezone" placeholder={Intl.DateTimeFormat().resolvedOptions().timeZone} />
        </label>
      )}
      <label>
        Input
        <textarea name="input" rows={3} placeholder="JSON, if any" />
      </label>
      <Alert text={error} />
      <div class="wf-bar">
        <button type="submit" class="wf-primary">
          Add
        </button>
      </div>
    </form>
  );
}

export function SchedulesView({ workflows, onOpen }: { workflows: string[]; onOpen(runId: string): void }) {
  const { schedules } = useConnection().client;
  const { error, act } = useAction();
  const { data, error: loadError } = useLoaded('schedules', () => schedules.list());
  return (
    <div class="wf-columns">
      <section class="wf-stack" aria-label="Schedules">
        <Alert text={error ?? loadError} />
        {!data?.length && !loadError && <Empty>{data ? 'Nothing is scheduled.' : 'Loading…'}</Empty>}
        {data?.map((schedule) => (
          <div key={schedule.id} class="wf-panel">
            <div class="wf-bar">
              <h2 class="wf-grow">{schedule.id}</h2>
              {!schedule.active && <Status status="paused" />}
              <button
                type="button"
                onClick={() => act(() => schedules.set({ ...schedule, active: !schedule.active }))}
              >
                {schedule.active ? 'Pause' : 'Resume'}
              </button>
              <button
                type="button"
                onClick={() =>
                  act(() => confirm(`Remove the schedule ${schedule.id}?`) && schedules.delete(schedule.id))
                }
              >
                Remove
              </button>
            </div>
            <p>{schedule.error?.message ?? `${schedule.workflow}, ${timingText(schedule)}`}</p>
            <p class="wf-faint">
              Next: {timeText(schedule.nextAt)} · Last:{' '}
              {schedule.lastRunId ? (
                <button type="button" class="wf-link" onClick={() => onOpen(schedule.lastRunId as string)}>
                  {timeText(schedule.lastAt)}
                </button>
              ) : (
                '–'
              )}
            </p>
          </div>
        ))}
      </section>
      <NewSchedule workflows={workflows} />
    </div>
  );
}
