import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StepPath } from '../../../src/steps/state/step-path.ts';

test('a path is stored as releases have stored it', () => {
  const path = StepPath.root.step('group').attempt(2).step('each').pass(3).step('step', 2).handler('undo');
  expect(path.text).toBe('group#2/each[3]/step~2!undo');
  expect(StepPath.root.step('a', 1).attempt(1).pass(0).text).toBe('a[0]');
  expect(StepPath.root.handler('onFailure').step('tell').text).toBe('!onFailure/tell');
});

test('a stored path says where its step stands', () => {
  const path = StepPath.parse('each[3]/step#2/inner!undo');
  expect(path.chain.map(({ text }) => text)).toEqual([
    'each',
    'each[3]',
    'each[3]/step',
    'each[3]/step#2',
    'each[3]/step#2/inner',
    'each[3]/step#2/inner!undo',
  ]);
  expect(path.without('attempt', 'pass').text).toBe('each/step/inner!undo');
  expect(path.before('handler').text).toBe('each[3]/step#2/inner');
  expect(path.after(StepPath.parse('each[3]/step'))).toEqual({ kind: 'attempt', number: 2 });
  expect(StepPath.parse('charged/card').after(StepPath.parse('charge'))).toBeUndefined();
  expect(StepPath.parse('each[3]/step#2[1]').innermostStep.text).toBe('each[3]/step');
  expect(StepPath.parse('each[3]/step#2[1]').owner.text).toBe('each[3]');
  expect(StepPath.parse('').isRoot).toBe(true);
});

test('reading a path gives the segments that it was written from', () => {
  const name = fc.stringMatching(/^[a-zA-Z][\w-]{0,6}$/);
  const step = fc.record({ kind: fc.constant('step'), name, visit: fc.integer({ min: 1, max: 12 }) });
  const handler = fc.record({ kind: fc.constant('handler'), name });
  const attempt = fc.record({ kind: fc.constant('attempt'), number: fc.integer({ min: 2, max: 12 }) });
  const pass = fc.record({ kind: fc.constant('pass'), number: fc.nat(12) });
  const property = fc.property(
    fc.oneof(step, handler),
    fc.array(fc.oneof(step, handler, attempt, pass)),
    (first, rest) => {
      const segments = [first, ...rest];
      expect(StepPath.parse(StepPath.of(segments).text).segments).toEqual(segments);
    },
  );
  fc.assert(property, { seed: 1 });
});
