import { useState } from 'preact/hooks';
import type { RunStep } from '../runtime/types.js';
import { type Dictionary, isRecord } from '../templates/values.js';
import { parseJson } from '../workflow/decode-text.js';
import { useAction, useConnection } from './connection.js';
import { Alert, timeText } from './parts.js';

const INPUT_TYPES: Record<string, string> = {
  string: 'text',
  number: 'number',
  integer: 'number',
  boolean: 'checkbox',
};

/** The fields of a schema, if all are simple enough for a form. */
function fieldsOf(schema: unknown): [name: string, type: string][] | undefined {
  if (!isRecord(schema) || !isRecord(schema.properties)) return undefined;
  const fields = Object.entries(schema.properties).map(([name, rule]): [string, string] => [
    name,
    String((rule as Dictionary).type),
  ]);
  return fields.every(([, type]) => Object.hasOwn(INPUT_TYPES, type))
    ? fields.map(([name, type]) => [name, INPUT_TYPES[type] as string])
    : undefined;
}

/** What a step waits for, and the means to send it. */
export function SignalForm({ runId, step }: { runId: string; step: RunStep }) {
  const { client } = useConnection();
  const { error, act } = useAction();
  const { signal, prompt, schema, actions, roles, until } = step.waitingFor ?? {};
  const fields = fieldsOf(schema)?.filter(([name]) => !actions || name !== 'action');
  const [values, setValues] = useState<Dictionary>({});
  const [json, setJson] = useState('');
  const deadline = until === undefined ? '' : ` until ${timeText(until)}`;
  if (signal === undefined)
    return (
      <p class="wf-wait">
        <b>{step.path}</b> waits{deadline || ' to be resumed'}.
      </p>
    );

  const send = (action?: string) =>
    act(() => {
      const payload = fields ? values : json.trim() ? parseJson(json, 'Payload') : undefined;
      return client.signal(
        runId,
        signal,
        action === undefined ? payload : { ...(payload as object), action },
      );
    });
  const change = (name: string, { type, value, checked, valueAsNumber }: HTMLInputElement) => {
    const typed =
      type === 'checkbox' ? checked : value === '' ? undefined : type === 'number' ? valueAsNumber : value;
    setValues({ ...values, [name]: typed });
  };
  return (
    <section class="wf-wait" aria-label={`Signal for ${step.path}`}>
      {prompt && <h3>{prompt}</h3>}
      <p>
        <b>{step.path}</b> waits for the signal <b>{signal}</b>
        {roles && ` from ${roles.join(' or ')}`}
        {deadline}.
      </p>
      {!fields && (
        <textarea
          aria-label="Payload as JSON"
          placeholder="Payload as JSON, if any"
          rows={2}
          onInput={({ currentTarget }) => setJson(currentTarget.value)}
        />
      )}
      <div class="wf-bar">
        {fields?.map(([name, type]) => (
          <label key={name}>
            {name}
            <input type={type as 'text'} onInput={({ currentTarget }) => change(name, currentTarget)} />
          </label>
        ))}
        {(actions ?? [undefined]).map((action) => (
          <button key={action} type="button" class="wf-primary" onClick={() => send(action)}>
            {action ?? 'Send'}
          </button>
        ))}
      </div>
      <Alert text={error} />
    </section>
  );
}
