// The JSON Schema of the workflow file. A test holds its keys together with the validator's.

const ref = (name) => ({ $ref: `#/definitions/${name}` });
const list = (items) => ({ type: 'array', items });
const text = { type: 'string' };
const flag = { type: 'boolean' };
const count = { type: 'integer', minimum: 1 };
const names = { anyOf: [text, list(text)] };
const template = { type: ['string', 'number', 'boolean'] };
const condition = { type: ['string', 'number', 'boolean', 'object'] };
const schema = { type: ['object', 'boolean'] };
const [step, duration, bindings] = [ref('step'), ref('duration'), list(ref('binding'))];
const steps = list({ allOf: [step, { required: ['name'] }] });

const mapping = (properties, required = []) => ({
  type: 'object',
  properties,
  required,
  patternProperties: { '^(x-|\\$schema$|<<$)': true },
  additionalProperties: false,
});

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

export const workflowSchema = {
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
    step: mapping({
      ...shared,
      name: { ...text, pattern: '^[a-zA-Z][\\w-]*$' },
      type: { enum: ['simple', 'workflow', 'batch', 'custom'] },
      condition,
      else: step,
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
    }),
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
      when: condition,
    }),
    switch: mapping({ on: template, cases: { type: 'object', additionalProperties: step }, default: step }, [
      'on',
      'cases',
    ]),
    foreach: mapping({ items: template, concurrency: count, step }, ['step']),
    repeat: mapping({ while: condition, until: condition, max: count, step }, ['step']),
    sleep: mapping({ until: template }, ['until']),
    waitFor: mapping(
      {
        signal: text,
        timeout: duration,
        prompt: text,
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
