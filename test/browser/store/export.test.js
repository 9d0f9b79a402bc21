import { describe, expect, test } from 'vitest';
import { failureOf } from '../../support/engine.js';
import { newRuntime } from '../../support/runtime.js';
import '../../support/sample-runs.js';

describe('export and import', () => {
  test('carry every kind of value through JSON text', async () => {
    const input = {
      date: new Date(5),
      numbers: [Number.NaN, -0, Infinity, 2n ** 70n, undefined],
      map: new Map([[{ a: 1 }, new Set([/a/g])]]),
      bytes: new Uint8Array([0, 255]),
      lookalike: { $wakeflow: 'Date', value: 1 },
      text: '<b>\ud800',
      own: JSON.parse('{"__proto__": 1}'),
    };
    const [from, to] = [newRuntime(), newRuntime()];
    await from.run('call.yaml', input);
    await from.run('fail.yaml');
    const text = JSON.stringify(await from.export());
    expect(await to.import(`\uFEFF${text}`)).toEqual({ imported: 2, skipped: 0 });
    expect(await to.import(JSON.parse(text))).toEqual({ imported: 0, skipped: 2 });
    expect(await to.list()).toEqual(await from.list());
    expect((await to.list({ status: 'completed' })).runs[0].output).toEqual(input);
  });

  test('carry a file', async () => {
    const [from, to] = [newRuntime(), newRuntime()];
    const { id } = await from.run('echo.yaml', new File(['hi'], 'a.txt'));
    await to.import(JSON.stringify(await from.export()));
    const { output } = await to.get(id);
    expect([output.name, await output.text()]).toEqual(['a.txt', 'hi']);
  });

  test('a damaged export changes nothing, and names the place', async () => {
    const [from, to] = [newRuntime(), newRuntime()];
    await Promise.all([from.run('echo.yaml', 1), from.run('echo.yaml', 2)]);
    const data = await from.export();
    const reasonFor = async (damaged) => (await failureOf(to.import(damaged))).message;
    expect(await reasonFor(JSON.stringify(data).slice(0, -9))).toMatch('not JSON');
    expect(await reasonFor({ runs: [] })).toMatch('not an export');
    expect(await reasonFor({ ...data, version: 99 })).toMatch('format version 99');
    for (const version of ['1', undefined])
      expect(await reasonFor({ ...data, version })).toMatch('"version" of the export is not a number');
    data.runs[1].events[1].timestamp = 'soon';
    expect(await reasonFor(data)).toMatch(/runs\[1].*events\[1]/);
    expect((await to.list()).runs).toEqual([]);
  });
});
