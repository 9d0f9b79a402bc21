// The JSON Schema of the workflow file. A test holds it together with the validator.
import { helpFor } from '../../dist/node/tools.js';

const ref = (name) => ({ $ref: `#/definitions/${name}` });
const list = (items) => ({ type: 'array', items });
const text = { type: 'string' };
const flag = { type: 'boolean' };
const count = { type: 'integer', minimum: 1 };
const names = { anyOf: [text, list(text)] };
const template = { type: ['string', 'number', 'boolean'] };
const condition = { anyOf: [template, ref('dataCondition')] };
const schema = { type: ['object', 'boolean'] };
const [step, duration, bindings] = [ref('step'), ref('duration'), list(ref('binding'))];
const namedStep = { allOf: [step, { required: ['name'] }] };
const steps = { ...list(namedStep), minItems: 1 };
const oneKeyOf = (keys) => ({ anyOf: keys.split(' ').map((key) => ({ required: [key] })) });
const query = {
  type: 'object',
  properties: {
    ...Object.fromEntries(['$eq', '$ne', '$gt', '$gte', '$lt', '$lte'].map((operator) => [operator, {}])),
    $in: { type: 'array' },
    $nin: { type: 'array' },
  },
  additionalProperties: false,
};
const dataCondition = {
  type: 'object',
  minProperties: 1,
  properties: {
    and: list(ref('dataCondition')),
    or: list(ref('dataCondition')),
    ref: { type: 'object', properties: { step: text, path: text }, additionalProperties: false },
    query,
  },
  dependencies: { ref: ['query'], query: ['ref'] },
  // A value to compare with, unless it has an operator.
  additionalProperties: { anyOf: [query, { propertyNames: { pattern: '^[^$]' } }] },
};

const mapping = (properties, required = []) => ({
  type: 'object',
  properties,
  required,
  patternProperties: { '^(x-|\\$schema$|<<$)': true },
  additionalProperties: false,
});

/** Adds the help to each key. One that is not required may also have nothing after it. */
function described(kind, { properties, required, ...rest }) {
  const describe = ([key, rule]) => [
    key,
    {
      description: helpFor(kind, key),
      ...(required.includes(key) ? { allOf: [rule] } : { anyOf: [rule, { type: 'null' }] }),
    },
  ];
  return { ...rest, required, properties: Object.fromEntries(Object.entries(properties).map(describe)) };
}

const shared = {
  name: text,
  description: text,
  bindings,
  steps,
  executor: text,
  chain: flag,
  inputSchema: schema,
  outputSchema: schema,
};

const { definitions, ...root } = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'Wakeflow workflow',
  ...mapping(
    {
      ...shared,
      templateType: {
        anyOf: [
          { enum: ['jsonata', 'jsontemplate'] },
          { type: 'string', pattern: '^[Jj][Ss][Oo][Nn]([Aa][Tt][Aa]|[Tt]emplate)$' },
        ],
      },
      onFailure: step,
      runs: ref('runs'),
      defaults: ref('defaults'),
      compensation: { enum: ['sequential', 'parallel'] },
    },
    ['steps'],
  ),
  definitions: {
    duration: {
      type: ['number', 'string'],
      minimum: 0,
      pattern: '^\\d+(\\.\\d+)? ?(ms|s|m|h|d)?$',
      description: 'Milliseconds, or like 250ms, 30s, 5m, 2h or 1d',
    },
    dataCondition,
    step: {
      ...oneKeyOf(
        'steps identity externalWorkflow functionName templatePath template workflowStepPath batches executor provider parallel switch foreach repeat goto sleep waitFor child',
      ),
      ...mapping({
        ...shared,
        name: { ...text, pattern: '^[a-zA-Z][\\w-]*$' },
        type: { enum: ['simple', 'workflow', 'batch', 'custom'] },
        condition,
        when: condition,
        else: namedStep,
        inputTemplate: template,
        loopOverInput: flag,
        loopCondition: condition,
        onComplete: { enum: ['return', 'continue'] },
        onError: { enum: ['return', 'continue', 'pause'] },
        debug: flag,
        identity: flag,
        template: { type: [...template.type, 'array'] },
        templatePath: text,
        mappings: flag,
        functionName: text,
        externalWorkflow: ref('externalWorkflow'),
        workflowStepPath: text,
        batches: list(ref('batch')),
        provider: text,
        params: {},
        retry: ref('retry'),
        timeout: duration,
        catch: step,
        compensate: step,
        commit: flag,
        parallel: steps,
        dependsOn: names,
        switch: ref('switch'),
        foreach: ref('foreach'),
        repeat: ref('repeat'),
        goto: text,
        sleep: { anyOf: [duration, ref('sleep')] },
        waitFor: ref('waitFor'),
        child: ref('child'),
      }),
    },
    runs: {
      ...mapping({
        key: template,
        limit: count,
        onLimit: { enum: ['queue', 'skip', 'replace'] },
        debounce: duration,
        gather: ref('gather'),
      }),
      dependencies: { onLimit: ['limit'] },
      not: { required: ['debounce', 'gather'] },
    },
    defaults: mapping({ retry: ref('retry'), timeout: duration }),
    gather: { ...oneKeyOf('max within'), ...mapping({ max: count, within: duration }) },
    child: mapping({ path: text, wait: flag }, ['path']),
    binding: mapping({
      name: names,
      description: text,
      path: text,
      exportAll: flag,
      value: {},
      fromParent: flag,
    }),
    externalWorkflow: mapping({ path: text, rootPath: text, bindings }, ['path']),
    batch: mapping(
      {
        key: {},
        description: text,
        filter: condition,
        map: template,
        length: count,
        size: count,
        options: ref('batchOptions'),
        disabled: flag,
      },
      ['key'],
    ),
    batchOptions: mapping({ length: count, size: count }),
    retry: mapping({
      attempts: count,
      backoff: { enum: ['fixed', 'linear', 'exponential'] },
      delay: duration,
      maxDelay: duration,
      factor: { type: 'number', minimum: 1 },
      jitter: { type: 'number', minimum: 0, maximum: 1 },
      when: condition,
    }),
    switch: mapping({ on: template, cases: { type: 'object', additionalProperties: step }, default: step }, [
      'on',
      'cases',
    ]),
    foreach: mapping({ items: template, concurrency: count, step }, ['step']),
    repeat: {
      ...oneKeyOf('while until max'),
      ...mapping({ while: condition, until: condition, max: count, step }, ['step']),
    },
    sleep: mapping({ until: template }, ['until']),
    waitFor: mapping(
      {
        signal: text,
        timeout: duration,
        prompt: text,
        promptTemplate: template,
        schema,
        actions: list(text),
        roles: list(text),
        reminders: list(ref('reminder')),
      },
      ['signal'],
    ),
    reminder: mapping({ after: duration, step }, ['after', 'step']),
  },
};

export const workflowSchema = {
  ...described('workflow', root),
  definitions: Object.fromEntries(
    Object.entries(definitions).map(([kind, rule]) => [kind, rule.required ? described(kind, rule) : rule]),
  ),
};
