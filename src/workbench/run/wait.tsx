import { useRef, useState } from 'preact/hooks';
import type { RunStep } from '../../runtime/types.js';
import { isRecord } from '../../templates/values.js';
import { parseJson } from '../../workflow/parse-json.js';
import { useAction, useConnection } from '../connection.js';
import { timeText } from '../format.js';
import { Alert } from '../parts.js';
import { fieldsOf, PayloadFields, readFields } from './payload-fields.js';

/** What a step waits for, and the means to send it. */
export function Wait({ runId, step }: { runId: string; step: RunStep }) {
  const { client } = useConnection();
  const { error, act, isBusy } = useAction();
  const form = useRef<HTMLFormElement>(null);
  const [wantsJson, setWantsJson] = useState(false);
  const { signal, prompt, schema, actions, roles, until } = step.waitingFor ?? {};
  const deadline = until === undefined ? '' : ` until ${timeText(until)}`;
  if (signal === undefined)
    return (
      <p class="wf-wait">
        <b>{step.path}</b> waits{deadline || ' to be resumed'}
        {step.error && deadline && ', and then tries again'}.
      </p>
    );

  const possible = fieldsOf(schema)?.filter(({ name }) => !actions || name !== 'action');
  const fields = wantsJson ? undefined : possible;
  const readPayload = (filled: HTMLFormElement) => {
    const json = String(new FormData(filled).get('json') ?? '');
    return fields ? readFields(fields, filled) : json.trim() ? parseJson(json, 'Payload') : undefined;
  };
  const send = (action?: string) =>
    act(() => {
      // A second signal would be kept for the next wait of that name.
      if (isBusy) return undefined;
      const payload = readPayload(form.current as HTMLFormElement);
      if (action === undefined) return client.signal(runId, signal, payload);
      if (payload !== undefined && !isRecord(payload))
        throw new Error('With an action, the payload must be an object');
      return client.signal(runId, signal, { ...payload, action });
    });
  // Enter must not choose among actions.
  const submit = (event: Event) => {
    event.preventDefault();
    if (!actions) void send();
  };
  return (
    <form
      class="wf-wait wf-stack wf-form"
      aria-label={`Signal for ${step.path}`}
      noValidate
      ref={form}
      onSubmit={submit}
    >
      {prompt && <h3>{prompt}</h3>}
      <p>
        <b>{step.path}</b> waits for the signal <b>{signal}</b>
        {roles && ` from ${roles.join(' or ')}`}
        {deadline}.
      </p>
      {fields ? (
        <PayloadFields fields={fields} />
      ) : (
        <textarea name="json" aria-label="Payload as JSON" placeholder="Payload as JSON, if any" rows={2} />
      )}
      <div class="wf-bar">
        {actions?.map((action) => (
          <button key={action} type="button" class="wf-primary" onClick={() => send(action)}>
            {action}
          </button>
        ))}
        {!actions && (
          <button type="submit" class="wf-primary">
            Send
          </button>
        )}
        {possible && (
          <button type="button" class="wf-quiet" onClick={() => setWantsJson(!wantsJson)}>
            {wantsJson ? 'Use the form' : 'Write JSON'}
          </button>
        )}
      </div>
      <Alert text={error} />
    </form>
  );
}
