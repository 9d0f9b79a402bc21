import assert from 'node:assert/strict';
import { directivesIn, readBlocks } from './blocks.mjs';
import { runInExtension, runInSite } from './in-browser.mjs';
import { checkTypes, runScript, runWorkflow } from './in-node.mjs';

/** A command may fail if the page shows what it then prints. */
async function runCommand(project, { code }, next) {
  if (next?.language !== 'text') return project.shell(code);
  const printed = await project.shell(`exec 2>&1; set +e\n${code}\ntrue`);
  return assert.equal(printed.trim(), project.withPort(next.code).trim());
}

const RUNNERS = {
  yaml: runWorkflow,
  js: runScript,
  ts: runScript,
  'ts types': checkTypes,
  'js extension': runInExtension,
  'js site': runInSite,
  sh: runCommand,
  'sh server': (project, { code }) => project.startServer(code),
};

/** Does what a reader would, block by block. Gives what went otherwise than the page says. */
export async function runPage(page, project) {
  const blocks = readBlocks(page);
  const faults = [];
  let unused = [];
  for (const [index, block] of blocks.entries()) {
    const { language, kind, file, code, place } = block;
    const isOutput = language === 'text' && blocks[index - 1]?.language === 'sh';
    if (isOutput || kind === 'install') continue;
    if (file) project.write(file, code);
    if (file && directivesIn(code).length === 0) {
      unused.push(place);
      continue;
    }
    unused = [];
    try {
      await RUNNERS[`${language} ${kind}`.trim()](project, block, blocks[index + 1]);
    } catch ({ message }) {
      faults.push(`${place}: ${message}`);
    }
  }
  project.close();
  return [...faults, ...unused.map((place) => `${place}: no example after it uses this file`)];
}
