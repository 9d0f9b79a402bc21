import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../src/index.ts';
import { toJson } from '../../../src/values/json-codec.ts';
import { stoppedAt } from '../../support/cutting.js';
import { seeded } from '../../support/property.js';
import { newDatabase, newRuntime, rawRecords, register } from '../../support/runtime.js';
import { PROPERTY } from '../../support/tags.js';

logger.setLogLevel(LogLevel.ERROR);

const OPTIONS = { redact: ['token'], log: { transports: ['history'] } };

/** Steps that put the secret `t` anywhere but into an output. */
const USES = [
  (t) => ({ inputTemplate: `({ Authorization: "Bearer " + ${t} })`, functionName: 'quiet' }),
  (t) => ({ inputTemplate: `new Map([[${t}, new Set(["a" + ${t}])]])`, functionName: 'quiet' }),
  (t) => ({ inputTemplate: `new RegExp(${t}.slice(0))`, functionName: 'quiet' }),
  (t) => ({ inputTemplate: `("x " + ${t}).match(/x/)`, functionName: 'quiet' }),
  (t) => ({ template: `$.context.url = "https://a.example/?key=" + ${t}; 0` }),
  (t) => ({ template: `$.context.log = ($.context.log ?? "-".repeat(300)) + ${t}; 0` }),
  (t) => ({ template: `$.context.seen = {}; $.context.seen[${t}] = 1; 0` }),
  (t) => ({ template: `let list = $.originalInput.list; list.push("is " + ${t}); 0` }),
  (t) => ({ template: `Object.assign($.outputs, { note: "is " + ${t} }); 0` }),
  (t) => ({ template: `$.run.log.warn({ url: "/" + ${t} }, "with %s", ${t}); 0`, debug: true }),
  (t) => ({ foreach: { items: `["a " + ${t}]`, step: { functionName: 'quiet' } } }),
  (t) => ({ foreach: { items: `"Bearer " + ${t}`, step: { identity: true } }, onError: 'continue' }),
  (t) => ({
    foreach: { items: `["a " + ${t}]`, step: { template: '$.doThrow("no")' } },
    onError: 'continue',
  }),
  (t) => ({ sleep: { until: `"-".repeat(37) + ${t}` }, onError: 'continue' }),
  (t) => ({ template: `JSON.parse(${t})`, onError: 'continue' }),
  (t) => ({ inputTemplate: t, functionName: 'loud', retry: { attempts: 2, delay: 0 }, onError: 'continue' }),
  (t) => ({ inputTemplate: `[${t}]`, loopOverInput: true, steps: [{ name: 'a', functionName: 'loud' }] }),
  (t) => ({ repeat: { max: 60, step: { inputTemplate: `"n " + ${t}`, functionName: 'quiet' } } }),
];

const bindings = {
  quiet() {},
  loud(text) {
    const fields = { path: `/${text}`, request: { headers: { a: `Bearer ${text}` } } };
    throw Object.assign(new Error(`${text} was refused`, { cause: new Error(text) }), fields);
  },
  login: () => ({ token: `QZ${'J9'.repeat(30)}` }),
};

test(
  'once a run has ended, nothing that is stored or exported holds a secret, or the start of one',
  PROPERTY,
  () => {
    const source = fc.constantFrom('$.originalInput.token', '$.outputs.login.token', '$.originalInput.copy');
    const step = fc.tuple(fc.constantFrom(...USES), source).map(([use, secret]) => use(secret));
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 2, maxLength: 6 }),
      fc.boolean(),
      async (list, fails) => {
        const steps = list.map((one, index) => ({ ...one, name: `s${index}` }));
        steps.splice(1, 0, { name: 'wait', waitFor: { signal: 'go' } });
        const last = fails
          ? { inputTemplate: '.token', functionName: 'loud' }
          : { template: '.token.length' };
        const path = register(
          { steps: [{ name: 'login', functionName: 'login' }, ...steps, { name: 'last', ...last }] },
          bindings,
        );
        const token = `QZX${'W7"'.repeat(20)}`;
        const { id, database } = await stoppedAt('waiting', path, { token, copy: token, list: [] }, OPTIONS);
        const runtime = createRuntime({ database, ...OPTIONS });
        const shown = async () => [
          await runtime.export(),
          await runtime.events(id),
          await runtime.list({ summary: true }),
        ];
        const whileWaiting = await shown();
        await runtime.signal(id, 'go');
        const run = await runtime.result(id);
        expect(run.output ?? run.error.message).toBe(fails ? '[Redacted] was refused' : token.length);
        const everything = await toJson([whileWaiting, await shown(), run, await rawRecords(database)]);
        expect(JSON.stringify(everything).match(/.{0,80}(QZ|W7|J9).{0,20}/)?.[0]).toBeUndefined();
      },
    );
    return fc.assert(property, { ...seeded(40), endOnFailure: true });
  },
);

test('a workflow may output a secret under another name', async () => {
  const path = register(`steps: [{ name: a, template: '({ header: "Bearer " + .token, token: .token })' }]`);
  const runtime = newRuntime(OPTIONS);
  const run = await runtime.run(path, { token: 'SECRET' });
  expect([run.output, await runtime.get(run.id)]).toEqual([
    { header: 'Bearer SECRET', token: '[Redacted]' },
    run,
  ]);
});

test('a short value is hidden only where a path leads to it', async () => {
  const runtime = newRuntime({ redact: ['user.id'] });
  const path = register(`steps: [{ name: a, template: '[.items, .user, { id: 7 }]' }]`);
  const { input, output } = await runtime.run(path, { user: { id: 7 }, items: [{ id: 7 }] });
  expect([input, output]).toEqual([
    { user: { id: '[Redacted]' }, items: [{ id: 7 }] },
    [[{ id: 7 }], { id: '[Redacted]' }, { id: 7 }],
  ]);
});

test('a secret that a step puts at a path in place is found', async () => {
  const database = newDatabase();
  const path = register(
    `steps: [{ name: a, template: 'let user = .user; user.key = "SEC" + "RET"; 0' }, { name: b, inputTemplate: '"is " + .user.key', template: "0" }]`,
  );
  await createRuntime({ database, redact: ['user.key'] }).run(path, { user: {} });
  expect(JSON.stringify(await rawRecords(database))).not.toMatch('SECRET');
});

test('an idempotency key that holds a secret still finds its run', async () => {
  const [database, path] = [newDatabase(), register('steps: [{ name: a, template: "0" }]')];
  const runtime = createRuntime({ database, ...OPTIONS });
  const run = (more) =>
    runtime.run(path, { token: 'SECRET', url: '/?t=SECRET', ...more }, { idempotencyKey: 'in-SECRET' });
  expect((await run()).id).toBe((await run()).id);
  await expect(run({ url: '/other?t=SECRET' })).rejects.toMatchObject({ code: 'IDEMPOTENCY_CONFLICT' });
  expect(JSON.stringify(await rawRecords(database))).not.toMatch('SECRET');
});

test('the token in an error of JSONata is no secret', async () => {
  const path = register('{ templateType: jsonata, steps: [{ name: a, template: $number(note) }] }');
  const { input, error } = await newRuntime(OPTIONS).run(path, { token: 'SECRET', note: 'a number' });
  expect([input.note, error.message]).toEqual(['a number', 'Unable to cast value to a number: "a number"']);
});
