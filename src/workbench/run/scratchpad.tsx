import { useEffect, useState } from 'preact/hooks';
import type { Sources } from '../../messaging/workbench-protocol.js';
import { TemplateType } from '../../templates/template.js';
import { messageOf } from '../../values/dictionary.js';
import { useEvaluator } from '../evaluation/use-evaluator.js';
import { useSettled } from '../hooks.js';
import type { OutlineNode } from '../model/outline.js';
import type { StepState } from '../model/step-state.js';
import { Alert, Button, Choice } from '../parts.js';
import { ValueView } from '../value-view.js';

const TYPING_MS = 120;
const LANGUAGES = [
  [TemplateType.JSONATA, 'JSONata'],
  [TemplateType.JSON_TEMPLATE, 'JsonTemplate'],
] as const;

interface ScratchpadProps {
  state: StepState;
  node: OutlineNode;
  sources: Sources;
}

export function Scratchpad({ state, node, sources }: ScratchpadProps) {
  const evaluate = useEvaluator();
  const [language, setLanguage] = useState(node.workflow.templateType);
  const [typed, setTyped] = useState('');
  const source = useSettled(typed, TYPING_MS);
  const [outcome, setOutcome] = useState<{ value?: unknown; error?: string }>();
  useEffect(() => {
    if (!source.trim()) return setOutcome(undefined);
    const aborter = new AbortController();
    const expression = {
      path: sources.files[0]?.path ?? '',
      sources,
      nodeId: node.id,
      source,
      language,
      state,
    };
    void evaluate('scratch', expression, aborter.signal)
      .then(
        (value) => ({ value }),
        (error) => ({ error: messageOf(error) }),
      )
      .then((result) => aborter.signal.aborted || setOutcome(result));
    return () => aborter.abort();
  }, [evaluate, sources, source, language, state, node]);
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
        {own && <Button label="Start from its template" look="quiet" onClick={takeOwn} />}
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
