import type { Schedule } from '../store/schedule.js';
import { parseJson } from '../workflow/decode-text.js';
import { useAction, useConnection, useLoaded } from './connection.js';
import { Alert, durationText, Empty, Status, timeText } from './parts.js';

function timingText({ cron, timezone = '', every, at }: Schedule): string {
  if (cron) return `${cron} ${timezone}`;
  return every ? `every ${durationText(every)}` : `once, at ${timeText(at)}`;
}

export function SchedulesView({ workflows }: { workflows: string[] }) {
  const { schedules } = useConnection().client;
  const { error, act } = useAction();
  const { data, error: loadError } = useLoaded('schedules', () => schedules.list());
  const add = (event: Event) => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const text = (name: string) => String(new FormData(form).get(name)).trim();
    void act(async () => {
      const [id, input] = [text('label'), text('input') ? parseJson(text('input'), 'Input') : undefined];
      if (data?.some((schedule) => schedule.id === id))
        throw new Error(`There is a schedule "${id}" already`);
      await schedules.set({
        id,
        workflow: text('workflow'),
        input,
        [text('kind')]: text('when'),
        timezone: text('timezone') || undefined,
      });
      form.reset();
    });
  };
  return (
    <div class="wf-columns">
      <section class="wf-stack" aria-label="Schedules">
        {!data?.length && <Empty>{data ? 'Nothing is scheduled.' : 'Loading…'}</Empty>}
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
              <button type="button" onClick={() => act(() => schedules.delete(schedule.id))}>
                Remove
              </button>
            </div>
            <p>
              {schedule.workflow}, {timingText(schedule)}
            </p>
            <p class="wf-faint">
              Next: {timeText(schedule.nextAt)} · Last: {timeText(schedule.lastAt)}
            </p>
          </div>
        ))}
      </section>
      <form class="wf-panel wf-form" onSubmit={add}>
        <h2>New schedule</h2>
        <label>
          Name
          <input name="label" required />
        </label>
        <label>
          Workflow
          <select name="workflow">
            {workflows.map((path) => (
              <option key={path}>{path}</option>
            ))}
          </select>
        </label>
        <label>
          Kind
          <select name="kind">
            <option>every</option>
            <option>cron</option>
            <option>at</option>
          </select>
        </label>
        <label>
          When
          <input name="when" required placeholder="15m, 0 9 * * MON or 2030-01-31T09:00" />
        </label>
        <label>
          Time zone
          <input name="timezone" placeholder="For cron, like Europe/Berlin" />
        </label>
        <label>
          Input
          <textarea name="input" rows={3} placeholder="JSON, if any" />
        </label>
        <Alert text={error ?? loadError} />
        <div class="wf-bar">
          <button type="submit" class="wf-primary">
            Add
          </button>
        </div>
      </form>
    </div>
  );
}
