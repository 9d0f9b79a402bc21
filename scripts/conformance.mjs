import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { parse } from 'yaml';
import { launchExtension } from '../dist/node/testing.js';
import { readJson, readText, temporaryFolder } from '../dist/node/tools.js';
import { buildPluginWorker, compareThroughPlugin } from './conformance/through-plugin.mjs';
import { checkWop } from './conformance/wop.mjs';
import { buildWorkerExtension } from './lib/bundle.mjs';
import { send } from './lib/send.mjs';

function readSuites(folder) {
  const datasets = readJson(join(folder, 'jsonata/datasets.json'));
  const templates = (templateType) =>
    readJson(join(folder, templateType, 'cases.json')).map((testCase) => ({
      templateType,
      input: datasets[testCase.dataset],
      ...testCase,
    }));
  const workflows = readJson(join(folder, 'workflows/cases.json'));
  const decided = parse(readText(join(folder, 'workflows/decided.yaml')));
  return {
    jsonata: templates('jsonata'),
    jsontemplate: templates('jsontemplate'),
    workflows,
    decided,
    // A run cannot be given bindings of its own, or one step alone.
    recorded: [...workflows, ...decided]
      .filter(({ stepName, bindings, error }) => !stepName && !bindings && !error)
      .map((testCase) => ({ ...testCase, isRecorded: true })),
  };
}

function passes({ output, error }, outcome) {
  if (outcome.crash || Boolean(error) !== Boolean(outcome.error)) return false;
  if (!error) return isDeepStrictEqual(outcome.output, output);
  return Object.entries(error).every(([key, expected]) =>
    key === 'message'
      ? outcome.error.message.includes(expected)
      : isDeepStrictEqual(outcome.error[key], expected),
  );
}

function reportCompiledShare(outcomes) {
  const paths = outcomes.map((outcome) => outcome.path).filter(Boolean);
  const count = (wanted) => paths.filter((path) => path === wanted).length;
  const share = ((100 * count('compiled')) / paths.length).toFixed(1);
  console.log(
    `  ${count('compiled')} of ${paths.length} valid expressions (${share}%) ran on the compiled path`,
  );
  for (const path of new Set(paths))
    if (path !== 'compiled') console.log(`  ${count(path)} fell back for ${path}`);
}

async function main(folder) {
  if (!folder) throw new Error('Usage: npm run conformance -- DIR');
  const root = resolve(process.env.INIT_CWD ?? '', folder);
  const suites = readSuites(root);
  const built = temporaryFolder();
  await buildWorkerExtension(built, 'scripts/conformance/worker.js');
  const extension = await launchExtension(built);
  const packed = temporaryFolder();
  await buildPluginWorker(packed);
  const pluginExtension = await launchExtension(packed);
  const runIn = (worker) => async (testCase) => JSON.parse(await send(worker, JSON.stringify(testCase)));
  let failures = 0;
  try {
    for (const [name, cases] of Object.entries(suites)) {
      const outcomes = [];
      for (const testCase of cases) outcomes.push(await runIn(extension)(testCase));
      const failed = cases.filter((testCase, index) => !passes(testCase, outcomes[index]));
      for (const testCase of failed) {
        console.log(`FAILED ${name} ${testCase.id}`);
        console.log(`  expected ${JSON.stringify({ output: testCase.output, error: testCase.error })}`);
        console.log(`  got      ${JSON.stringify(outcomes[cases.indexOf(testCase)])}`);
      }
      console.log(`${name}: ${cases.length - failed.length} passed, ${failed.length} failed`);
      if (name === 'jsonata') reportCompiledShare(outcomes);
      const differences = await compareThroughPlugin(cases, runIn(extension), runIn(pluginExtension));
      for (const difference of differences) console.log(`DIFFERS ${name} ${JSON.stringify(difference)}`);
      console.log(
        `  through the plugin ${cases.length - differences.length} ended the same, and ${differences.length} did not`,
      );
      failures += failed.length + differences.length;
    }
  } finally {
    await Promise.all([extension.close(), pluginExtension.close()]);
  }
  const wop = join(root, '../wop');
  if (existsSync(wop)) failures += await checkWop(wop);
  return failures === 0 ? 0 : 1;
}

process.exitCode = await main(process.argv[2]).catch((error) => {
  console.error(error.message);
  return 2;
});
