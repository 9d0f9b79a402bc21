import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { stringify } from 'yaml';
import wakeflow from '../../dist/node/esbuild.js';
import { temporaryFolder } from '../../dist/node/tools.js';
import { buildWorkerExtension, bundleScript } from '../lib/bundle.mjs';

export async function buildPluginWorker(folder) {
  const keep = ['jsonata', 'jsontemplate', 'schema'];
  await buildWorkerExtension(folder, 'scripts/conformance/plugin-worker.js', {
    plugins: [wakeflow({ dir: temporaryFolder(), types: false, keep })],
  });
}

const withoutParts = {
  name: 'without-parts',
  setup: (build) => build.onLoad({ filter: /wakeflow-keep-/ }, () => ({ contents: '' })),
};

/** The files as the plugin ships them, or nothing if it fails the build. */
async function pack(files, entries, workflowOptions) {
  const dir = temporaryFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  const built = await bundleScript(undefined, {
    entryPoints: undefined,
    stdin: { contents: "export { workflows } from 'virtual:wakeflow';" },
    format: 'esm',
    write: false,
    plugins: [
      withoutParts,
      wakeflow({ dir, files: entries, types: false, runtimeBindings: true, workflowOptions }),
    ],
  }).catch(() => undefined);
  if (!built) return undefined;
  return (await import(`data:text/javascript,${encodeURIComponent(built.outputFiles[0].text)}`)).workflows;
}

/** A case of any suite as one that names a registered workflow. */
function asWorkflow({ templateType, template, yaml, options, ...testCase }, index) {
  if (testCase.workflow) return { ...testCase, options };
  const workflow = `case-${index}.yaml`;
  const text = yaml ?? stringify({ templateType, steps: [{ name: 'only', template }] }, { lineWidth: 0 });
  return { ...testCase, workflow, files: { ...testCase.files, [workflow]: text }, isTemplate: !yaml };
}

/** The ids of the cases that end otherwise when the plugin has packed them, with both outcomes. */
export async function compareThroughPlugin(cases, runWhole, runPacked) {
  const tried = [];
  for (const testCase of cases.map(asWorkflow)) tried.push({ testCase, expected: await runWhole(testCase) });
  // One build does for all the templates that are valid.
  const together = tried.filter(({ testCase, expected }) => testCase.isTemplate && expected.wasCreated);
  const packedTogether = await pack(Object.assign({}, ...together.map(({ testCase }) => testCase.files)));
  const differences = [];
  for (const one of tried) {
    const { testCase, expected } = one;
    const { files, workflow, options } = testCase;
    const packed = together.includes(one)
      ? { [workflow]: packedTogether?.[workflow] }
      : await pack(files, [workflow in files ? workflow : join(options?.rootPath ?? '', workflow)], options);
    const got = packed ? await runPacked({ ...testCase, files: packed }) : 'a failed build';
    const isSame = packed ? isDeepStrictEqual(got, expected) : !expected.wasCreated;
    if (!isSame) differences.push({ id: testCase.id, expected, got });
  }
  return differences;
}
