import { expect, test } from 'vitest';
import { createRuntime } from 'wakeflow';
import { connectPage, WakeflowError } from 'wakeflow/client';

test('what the built runtime refuses is an instance of the class that the client exports', () =>
  expect(() => createRuntime({ unknown: true })).toThrow(WakeflowError));

test('so is what the built client refuses', () =>
  expect(connectPage().start('a.yaml', () => {})).rejects.toBeInstanceOf(WakeflowError));

test('a program can make one', () => {
  const fields = { code: 'MINE', status: 418, stepName: 'brew' };
  const error = new WakeflowError({ message: 'No', ...fields });
  expect([error.message, { ...error }]).toEqual(['No', { name: 'WakeflowError', ...fields }]);
});
