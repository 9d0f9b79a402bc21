import { useEffect, useRef, useState } from 'preact/hooks';
import type { ListedSchedule } from '../../messaging/workbench-protocol.js';
import type { ScheduleOptions } from '../../runtime/types.js';
import { decode, toJson } from '../../values/json-codec.js';
import { parseJson } from '../../workflow/files/parse-json.js';
import { type Ask, useAction, useConnection } from '../connection.js';
import { Alert, Button, Choice } from '../parts.js';
import { fromFields, KINDS, toFields } from './timing.js';

export interface Edited {
  schedule: ListedSchedule;
  /** As JSON that marks what JSON cannot hold, such as a date. It has none if even that cannot hold it. */
  input: string | undefined;
}

export async function loadEdited(ask: Ask, schedule: ListedSchedule): Promise<Edited> {
  const input = await ask('scheduleInput', { id: schedule.id }).then(
    async (value) => (value === undefined ? '' : JSON.stringify(await toJson(value), null, 2)),
    () => undefined,
  );
  return { schedule, input };
}

interface FormProps {
  workflows: string[];
  /** Without it, the form adds a schedule. */
  edited?: Edited;
  onDone(): void;
}

export function ScheduleForm({ workflows, edited, onDone }: FormProps) {
  const { client, ask } = useConnection();
  const { error, act } = useAction();
  const { id = '', workflow = workflows[0] ?? '', ...timing } = edited?.schedule ?? {};
  const first = { id, workflow, input: edited?.input ?? '', ...toFields(timing) };
  const [fields, setFields] = useState(first);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => edited && form.current?.querySelector('select')?.focus(), []);
  const change = (changes: Partial<typeof first>) => setFields((before) => ({ ...before, ...changes }));
  const bound = (name: keyof typeof first) => ({
    value: fields[name],
    onInput: ({ target }: Event) => change({ [name]: (target as HTMLInputElement).value }),
  });
  const readInput = () => (fields.input.trim() ? decode(parseJson(fields.input, 'Input')) : undefined);

  const add = async () => {
    const name = fields.id.trim();
    if (!name) throw new Error('A schedule needs a name');
    if ((await ask('schedules', {})).some((schedule) => schedule.id === name))
      throw new Error(`There is a schedule "${name}" already`);
    const schedule = { id: name, workflow: fields.workflow, input: readInput(), ...fromFields(fields) };
    await client.schedules.set(schedule as ScheduleOptions);
    change({ id: '', when: '', timezone: '', input: '' });
  };
  // What was not touched is not sent, so it stays exactly as it is stored.
  const save = async () => {
    const isChanged = (...names: (keyof typeof first)[]) =>
      names.some((name) => fields[name] !== first[name]);
    await ask('changeSchedule', {
      id,
      ...(isChanged('workflow') && { workflow: fields.workflow }),
      ...(isChanged('kind', 'when', 'timezone') && { timing: fromFields(fields) }),
      ...(isChanged('input') && { input: readInput() }),
    });
    onDone();
  };
  const submit = (event: Event) => {
    event.preventDefault();
    void act(edited ? save : add);
  };
  const title = edited ? `Edit ${id}` : 'New schedule';
  const isUnshown = edited && edited.input === undefined;
  return (
    <form class="wf-panel wf-form" aria-label={title} onSubmit={submit} ref={form}>
      <h2>{title}</h2>
      {!edited && (
        <label>
          Name
          <input required {...bound('id')} />
        </label>
      )}
      <Choice
        label="Workflow"
        value={fields.workflow}
        options={[...new Set([...workflows, workflow])]}
        onChange={(chosen) => change({ workflow: chosen })}
      />
      <Choice
        label="Kind"
        value={fields.kind}
        options={KINDS}
        onChange={(kind) => change({ kind, when: kind === first.kind ? first.when : '' })}
      />
      <label key={fields.kind}>
        When
        <input
          required
          type={(fields.kind === 'at' ? 'datetime-local' : 'text') as 'text'}
          placeholder={fields.kind === 'cron' ? '0 9 * * MON' : '30s, 15m, 2h or 1d'}
          {...bound('when')}
        />
      </label>
      {fields.kind === 'cron' && (
        <label>
          Time zone
          <input placeholder={Intl.DateTimeFormat().resolvedOptions().timeZone} {...bound('timezone')} />
        </label>
      )}
      <label>
        Input
        <textarea
          rows={Math.min(Math.max(first.input.split('\n').length, 3), 14)}
          placeholder={isUnshown ? 'It cannot be shown. It stays, unless you enter another.' : 'JSON, if any'}
          {...bound('input')}
        />
      </label>
      <Alert text={error} />
      <div class="wf-bar">
        <button type="submit" class="wf-primary">
          {edited ? 'Save' : 'Add'}
        </button>
        {edited && <Button label="Cancel" onClick={onDone} />}
      </div>
    </form>
  );
}
