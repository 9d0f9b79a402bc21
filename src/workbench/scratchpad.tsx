import { useEffect, useState } from 'preact/hooks';
import { copyTree } from '../store/patches.js';
import { compileTemplate } from '../templates/compile-template.js';
import { parseTemplateType, TemplateType } from '../templates/template.js';
import { type Dictionary, isRecord, messageOf, toArray } from '../templates/values.js';
import { builtInBindings } from '../workflow/built-in-bindings.js';
import { Alert, Choice } from './parts.js';
import type { StepState } from './step-state.js';
import { ValueView } from './value-view.js';

const TYPING_MS = 120;

/** It runs in the page, with the built-ins and the workflow's constants, so that typing never has an effect. */
async function evaluate(source: string, templateType: TemplateType, state: StepState, workflow: Dictionary) {
  const declared = toArray(workflow.bindings)
    .filter(isRecord)
    .filter((binding) => 'value' in binding);
  const constants = Object.fromEntries(declared.map(({ name, value }) => [name, value]));
  // Only JsonTemplate can change what it is given.
  const { input, ...seen } = templateType === TemplateType.JSONATA ? state : (copyTree(state) as StepState);
  const bindings = { ...builtInBindings(templateType), ...constants, ...seen };
  const template = await compileTemplate(source, {
    templateType,
    compileTimeBindings: bindings,
    limits: { templateTime: 1000 },
  });
  return template.evaluate(input, bindings);
}

export function Scratchpad({ state, workflow }: { state: StepState; workflow: Dictionary }) {
  const [language, setLanguage] = useState(
    parseTemplateType(workflow.templateType) ?? TemplateType.JSON_TEMPLATE,
  );
  const [source, setSource] = useState('');
  const [outcome, setOutcome] = useState<{ value?: unknown; error?: string }>();
  useEffect(() => {
    let isCurrent = true;
    const show = (result: typeof outcome) => isCurrent && setOutcome(result);
    const attempt = () =>
      evaluate(source, language, state, workflow).then(
        (value) => show({ value }),
        (error) => show({ error: messageOf(error) }),
      );
    const timer = setTimeout(() => (source.trim() ? attempt() : show(undefined)), TYPING_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [source, language, state, workflow]);
  return (
    <>
      <div class="wf-bar">
        <h4>Try an expression here</h4>
        <Choice
          label="Language"
          value={language}
          options={[
            ['jsonata', 'JSONata'],
            ['jsontemplate', 'JsonTemplate'],
          ]}
          onChange={(value) => setLanguage(value as TemplateType)}
        />
      </div>
      <textarea
        aria-label="Expression"
        rows={2}
        spellcheck={false}
        value={source}
        placeholder={language === 'jsonata' ? '$outputs' : '$.outputs'}
        onInput={({ currentTarget }) => setSource(currentTarget.value)}
      />
      <Alert text={outcome?.error} />
      {outcome && 'value' in outcome && (
        <ValueView label="Value of the expression" value={outcome.value} missing="No match" />
      )}
    </>
  );
}
