import { jsonText } from '../../log/json-text.js';
import type { Key } from '../../workflow/files/source.js';
import type { Loop, Outcome, Preview } from '../evaluation/questions.js';
import { timeText } from '../format.js';
import type { LoadedRun } from '../model/load-run.js';
import { Button } from '../parts.js';
import { ValueView } from '../value-view.js';

const MOST_RECALLED = 8;

interface PreviewProps {
  /** Those of the template under the cursor. */
  keys: Key[] | undefined;
  answered: { keys: Key[]; preview: Preview } | undefined;
  input: string;
  latest: LoadedRun | undefined;
  onElement(loop: string, index: number): void;
}

function hadInput({ run, outline }: LoadedRun, typed: string): boolean {
  try {
    const input = typed.trim() ? JSON.parse(typed) : undefined;
    return jsonText(run.input) === jsonText(outline.root?.workflow.runs?.gather ? [input] : input);
  } catch {
    return false;
  }
}

function recalledText(recalled: string[], latest: LoadedRun, input: string): string {
  const names =
    recalled.slice(0, MOST_RECALLED).join(', ') + (recalled.length > MOST_RECALLED ? ' and more' : '');
  const warning = hadInput(latest, input) ? '' : ' That run had another input.';
  return `Taken from the latest run (${timeText(latest.run.createdAt)}): ${names}.${warning}`;
}

function ElementChoice({ loop, onElement }: { loop: Loop } & Pick<PreviewProps, 'onElement'>) {
  const { id, step, index, count } = loop;
  const move = (by: number) => () => onElement(id, (index + by + count) % count);
  return (
    <span class="wf-element wf-small">
      <Button label="‹" look="quiet" aria-label={`Previous element of ${step}`} onClick={move(-1)} />
      {step}: {index + 1} of {count.toLocaleString()}
      <Button label="›" look="quiet" aria-label={`Next element of ${step}`} onClick={move(1)} />
    </span>
  );
}

function Result({ outcome }: { outcome: Outcome }) {
  if ('value' in outcome)
    return <ValueView title="Value" label="Value of the template" value={outcome.value} missing="No match" />;
  if ('error' in outcome) return <p class="wf-alert">{outcome.error.slice(0, 5000)}</p>;
  return (
    <p class="wf-wait">
      No value can be shown. {outcome.obstacle.slice(0, 5000)}
      {outcome.isRecordable && ' Once a run has got past that step, its output is used here.'}
    </p>
  );
}

/** The value of the template under the cursor, beside what it gets. */
export function PreviewPanel({ keys, answered, input, latest, onElement }: PreviewProps) {
  if (!keys || !answered)
    return (
      <section class="wf-panel wf-preview" aria-label="Preview">
        <p class="wf-faint">Put the cursor in a template to see its value as you type.</p>
      </section>
    );
  const { outcome, step, given, loops = [], notes = [], recalled = [] } = answered.preview;
  const isRecalled = latest && recalled.length > 0 && !('obstacle' in outcome);
  return (
    <section
      class="wf-panel wf-preview wf-previewing"
      aria-label="Preview"
      aria-busy={keys !== answered.keys}
    >
      <div class="wf-bar">
        <h2>{step || 'Preview'}</h2>
        <code class="wf-faint wf-grow">{answered.keys.at(-1) ?? 'template'}</code>
        {loops.map((loop) => (
          <ElementChoice key={loop.id} loop={loop} onElement={onElement} />
        ))}
      </div>
      {[...(isRecalled ? [recalledText(recalled, latest, input)] : []), ...notes].map((note) => (
        <p key={note} class="wf-note">
          {note}
        </p>
      ))}
      <div class="wf-pair" key={answered.keys.join()}>
        <div aria-live="polite">
          <Result outcome={outcome} />
        </div>
        {given && <ValueView title="Input" label="Input of the template" value={given.input} />}
      </div>
    </section>
  );
}
