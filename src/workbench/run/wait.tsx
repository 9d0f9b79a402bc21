import { useRef, useState } from 'preact/hooks';
import type { RunStep } from '../../runtime/types.js';
import { isRecord } from '../../values/dictionary.js';
import { parseJson } from '../../workflow/files/parse-json.js';
import { useAction, useConnection } from '../connection.js';
import { timeText } from '../format.js';
import { Alert, Button } from '../parts.js';
import { fieldsOf, PayloadFields, readFields } from './payload-fields.js';

/** What a step waits for, and the means to send it. */
export function Wait({ runId, step }: { runId: string; step: RunStep }) {
  const { ask } = useConnection();
  const { error, act } = useAction();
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

  const [heading, ...lines] = prompt?.trim().split('\n') ?? [];
  // Under a bare choice of actions, a box for JSON would look like a way to change what is asked about.
  const possible = fieldsOf(schema ?? (actions && { properties: {} }))?.filter(
    ({ name }) => !actions || name !== 'action',
  );
  const fields = wantsJson ? undefined : possible;
  const readPayload = (filled: HTMLFormElement) => {
    const json = String(new FormData(filled).get('json') ?? '');
    return fields ? readFields(fields, filled) : json.trim() ? parseJson(json, 'Payload') : undefined;
  };
  const send = (action?: string) =>
    act(() => {
      const payload = readPayload(form.current as HTMLFormElement);
      if (action !== undefined && payload !== undefined && !isRecord(payload))
        throw new Error('With an action, the payload must be an object');
      const whole = action === undefined ? payload : { ...(payload as object), action };
      return ask('signal', { id: runId, name: signal, to: step.path, payload: whole });
    });
  const toggle = () => {
    const filled = form.current as HTMLFormElement;
    const json = filled.elements.namedItem('json') as HTMLTextAreaElement;
    if (fields) json.value ||= JSON.stringify(readFields(fields, filled));
    setWantsJson(!wantsJson);
  };
  // Enter must not choose among actions.
  const submit = (event: Event) => {
    event.preventDefault();
    if (!actions) void send();
  };
  return (
    <form
      // A function's next question does not start with the answer to its last.
      key={`${signal} ${prompt}`}
      class="wf-wait wf-stack wf-form"
      aria-label={`Signal for ${step.path}`}
      noValidate
      ref={form}
      onSubmit={submit}
    >
      {heading && <h3>{heading}</h3>}
      {lines.length > 0 && <pre class="wf-prompt">{lines.join('\n')}</pre>}
      <p>
        <b>{step.path}</b> waits for the signal <b>{signal}</b>
        {roles?.[0] !== undefined && ` from ${roles.join(' or ')}`}
        {deadline}.
      </p>
      <div class="wf-stack" hidden={!fields}>
        <PayloadFields fields={possible ?? []} />
      </div>
      <textarea
        name="json"
        aria-label="Payload as JSON"
        placeholder="Payload as JSON, if any"
        rows={2}
        hidden={fields !== undefined}
      />
      <div class="wf-bar">
        {actions?.map((action) => (
          <Button key={action} label={action} look="primary" onClick={() => send(action)} />
        ))}
        {!actions && (
          <button type="submit" class="wf-primary">
            Send
          </button>
        )}
        {possible && (
          <Button label={wantsJson ? 'Use the form' : 'Write JSON'} look="quiet" onClick={toggle} />
        )}
      </div>
      <Alert text={error} />
    </form>
  );
}
