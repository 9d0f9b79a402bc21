import { useEffect, useState } from 'preact/hooks';
import { TemplateType } from '../../templates/template.js';
import { messageOf } from '../../values/dictionary.js';
import { useConnection } from '../connection.js';
import { useSettled } from '../hooks.js';
import { bindingsAt, type Constants, evaluate } from '../model/evaluate.js';
import type { OutlineNode } from '../model/outline.js';
import type { StepState } from '../model/step-state.js';
import { Alert, Choice } from '../parts.js';
import { ValueView } from '../value-view.js';

const TYPING_MS = 120;
const LANGUAGES = [
  [TemplateType.JSONATA, 'JSONata'],
  [TemplateType.JSON_TEMPLATE, 'JsonTemplate'],
] as const;

export function Scratchpad({ state, node }: { state: StepState; node: OutlineNode }) {
  const { ask } = useConnection();
  const [language, setLanguage] = useState(node.workflow.templateType);
  const [typed, setTyped] = useState('');
  const source = useSettled(typed, TYPING_MS);
  const [outcome, setOutcome] = useState<{ value?: unknown; error?: string }>();
  const [cache] = useState<{ constants?: Constants }>({});
  useEffect(() => {
    let isCurrent = true;
    const attempt = async () => {
      if (!source.trim()) return undefined;
      cache.constants ??= await ask('constants', {});
      return { value: await evaluate(source, language, state, await bindingsAt(node, cache.constants)) };
    };
    void attempt()
      .catch((error) => ({ error: messageOf(error) }))
      .then((result) => isCurrent && setOutcome(result));
    return () => {
      isCurrent = false;
    };
  }, [ask, cache, source, language, state, node]);
  const own =
    node.step?.body?.kind === 'template' && !node.step.mappings ? node.step.body.template.text : undefined;
  const takeOwn = () => {
    setLanguage(node.workflow.templateType);
    setTyped(own?.trimEnd() ?? '');
  };
  return (
    <div class="wf-titled">
      <div class="wf-bar">
        <h4 class="wf-grow">Try an expression on what this step saw</h4>
        {own && (
          <button type="button" class="wf-quiet" onClick={takeOwn}>
            Start from its template
          </button>
        )}
        <Choice
          label="Language"
          value={language}
          options={LANGUAGES}
          onChange={(value) => setLanguage(value as TemplateType)}
        />
      </div>
      <textarea
        aria-label="Expression"
        rows={Math.min(Math.max(typed.split('\n').length, 2), 12)}
        spellcheck={false}
        value={typed}
        placeholder={
          language === TemplateType.JSONATA ? '$, $outputs or $context' : '^, $.outputs or $.context'
        }
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      />
      <Alert text={outcome?.error} />
      {outcome && 'value' in outcome && (
        <ValueView title="Value" label="Value of the expression" value={outcome.value} missing="No match" />
      )}
    </div>
  );
}
