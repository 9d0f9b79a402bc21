import { isRecord } from '../../values/dictionary.js';
import { TESTS_FIRST } from '../code-marks.js';
import type { Defaults, Reminder, Retry, StepDefinition } from '../definition.js';
import { checksPart } from './checks.part.js';
import type { Field } from './field.js';
import { KEYS } from './keys.js';
import { loadName } from './load-bindings.js';
import { loadCondition } from './load-condition.js';
import { loadSchema } from './load-schema.js';
import { loadTemplate } from './load-template.js';
import { findFile, type LoadBody, type Loader, type Role } from './loader.js';

const BACKOFFS = ['fixed', 'linear', 'exponential'] as const;

export function loadRetry(field: Field): Retry | undefined {
  if (!field.isMapping(KEYS.retry)) return undefined;
  const backoff = field.get('backoff').oneOf(BACKOFFS) ?? 'exponential';
  if (backoff !== 'exponential' && field.get('factor').isPresent)
    field.get('factor').error(`"factor" is for exponential backoff, but this one is ${backoff}`);
  return {
    attempts: field.get('attempts').positiveInteger() ?? 3,
    backoff,
    delay: field.get('delay').duration() ?? 1000,
    maxDelay: field.get('maxDelay').duration() ?? Infinity,
    factor: field.get('factor').numberFrom(1) ?? 2,
    jitter: field.get('jitter').numberFrom(0, 1) ?? 0,
    when: loadCondition(field.get('when')),
  };
}

export function loadDefaults(field: Field): Defaults {
  if (!field.isMapping(KEYS.defaults)) return {};
  return { retry: loadRetry(field.get('retry')), timeout: field.get('timeout').duration() };
}

/** A step that stands alone under a key. Without a name of its own it is called `label`. */
export function loadLoneStep(field: Field, label: string, loader: Loader, role: Role = 'alone') {
  return field.isPresent ? loader.children.step(field, label, loader, role) : undefined;
}

function requireKey(owner: Field, key: string): Field {
  const field = owner.get(key);
  if (!field.isFilled) owner.error(`"${key}" is missing`);
  return field;
}

const loadParallel: LoadBody = (field, loader, step) => {
  const steps = loader.children.steps(field, loader, 'parallel');
  checksPart?.checkDependencies(steps);
  return { kind: 'parallel', steps, testsFirst: step.get(TESTS_FIRST).flag() };
};

const loadSwitch: LoadBody = (field, loader) => {
  if (!field.isMapping(KEYS.switch)) return undefined;
  const on = loadTemplate(requireKey(field, 'on'));
  const written = requireKey(field, 'cases');
  const values = isRecord(written.value)
    ? Object.keys(written.value)
    : (written.mustBe('a mapping of values to steps') ?? []);
  const cases = new Map<string, StepDefinition>();
  const byValue = new Map<unknown, StepDefinition>();
  const readValues = values.map((key) => written.get(key).written.keyValue);
  // A stored run knows a case by its label, so that comes from the key as YAML reads it, wherever it can.
  const labels = values.map((key, index) =>
    String(readValues[index] === undefined ? key : readValues[index]),
  );
  const order = Object.keys(Object.fromEntries(labels.map((label) => [label, true])));
  values.forEach((key, index) => {
    const label = labels[index] as string;
    const number = order.length < labels.length ? `at-${index + 1}` : order.indexOf(label) + 1;
    const isPlain = /^[\w-]+$/.test(label) && labels.indexOf(label) === labels.lastIndexOf(label);
    const step = loader.children.step(written.get(key), `case-${isPlain ? label : number}`, loader, 'branch');
    if (!step) return;
    cases.set(key, step);
    if (typeof readValues[index] !== 'string' && readValues[index] !== undefined)
      byValue.set(readValues[index], step);
  });
  const otherwise = loadLoneStep(field.get('default'), 'default', loader, 'branch');
  const names = [...cases.values(), otherwise].map((step) => step?.name);
  const twin = names.find((name, index) => name && names.indexOf(name) < index);
  if (twin) written.error(`found duplicate step names: ${twin}`);
  return on && { kind: 'switch', on, cases, byValue, otherwise };
};

const loadForeach: LoadBody = (field, loader) => {
  if (!field.isMapping(KEYS.foreach)) return undefined;
  const items = loadTemplate(field.get('items'));
  const concurrency = field.get('concurrency').positiveInteger() ?? 1;
  const step = loadLoneStep(requireKey(field, 'step'), 'step', loader);
  return step && { kind: 'foreach', items, concurrency, step };
};

const loadRepeat: LoadBody = (field, loader) => {
  if (!field.isMapping(KEYS.repeat)) return undefined;
  const [whileTest, untilTest] = ['while', 'until'].map((key) =>
    loadCondition(field.get(key), [field.get('step').get('name').value, field.owner.steps.at(-1)]),
  );
  if (whileTest && untilTest) untilTest.field.error('only one of while or until should be specified');
  if (!['while', 'until', 'max'].some((key) => field.get(key).isPresent))
    field.error('repeat needs while, until or max');
  const max = field.get('max').positiveInteger();
  const step = loadLoneStep(requireKey(field, 'step'), 'step', loader);
  return step && { kind: 'repeat', test: whileTest ?? untilTest, goesOnIf: !untilTest, max, step };
};

const loadGoto: LoadBody = (field) => {
  const target = loadName(field);
  return target && { kind: 'goto', target };
};

const loadSleep: LoadBody = (field) => {
  if (!isRecord(field.value)) {
    const duration = field.duration();
    return duration === undefined ? undefined : { kind: 'sleep', duration };
  }
  field.isMapping(KEYS.sleep);
  const until = loadTemplate(requireKey(field, 'until'));
  return until && { kind: 'sleepUntil', until };
};

function loadReminder(field: Field, index: number, loader: Loader): Reminder[] {
  if (!field.isMapping(KEYS.reminder)) return [];
  const after = requireKey(field, 'after').duration();
  const step = loadLoneStep(requireKey(field, 'step'), `reminder-${index + 1}`, loader);
  return step && after !== undefined ? [{ after, step }] : [];
}

const loadWaitFor: LoadBody = (field, loader) => {
  if (!field.isMapping(KEYS.waitFor)) return undefined;
  const texts = (list: Field) =>
    list.isPresent ? list.list().flatMap((item) => item.text() ?? []) : undefined;
  const signal = requireKey(field, 'signal').text();
  const timeout = field.get('timeout').duration();
  const rules = {
    prompt: field.get('prompt').text(),
    schema: loadSchema(field.get('schema')) && field.get('schema').value,
    actions: texts(field.get('actions')),
    roles: texts(field.get('roles')),
  };
  const promptTemplate = loadTemplate(field.get('promptTemplate'));
  if (rules.prompt !== undefined)
    promptTemplate?.field.error('only one of prompt or promptTemplate should be specified');
  const reminders = field
    .get('reminders')
    .list()
    .flatMap((item, index) => loadReminder(item, index, loader));
  const written = Object.fromEntries(Object.entries(rules).filter(([, rule]) => rule !== undefined));
  return signal === undefined
    ? undefined
    : { kind: 'waitFor', request: { signal, ...written }, promptTemplate, timeout, reminders };
};

/** The child's file is not read here: it runs as it is registered when it starts, and may be this very workflow. */
const loadChild: LoadBody = (field, loader) => {
  if (!field.isMapping(KEYS.child)) return undefined;
  const file = findFile(requireKey(field, 'path'), loader);
  const waits = !field.get('wait').isPresent || field.get('wait').flag();
  return file && { kind: 'child', workflow: file.path, waits };
};

/** The bodies that decide which steps run, and when. */
export const CONTROL_BODIES: Record<string, LoadBody> = {
  parallel: loadParallel,
  switch: loadSwitch,
  foreach: loadForeach,
  repeat: loadRepeat,
  goto: loadGoto,
  sleep: loadSleep,
  waitFor: loadWaitFor,
  child: loadChild,
};
