import { relative, resolve } from 'node:path';
import type { Problem } from '../workflow/errors.js';
import { codeFrame } from '../workflow/problems/code-frame.js';
import type { Collection } from './collect-workflows.js';
import { documentIn, referencesIn } from './references.js';

/** What the engine cannot say, since it knows only what is registered and nothing of the disk. */
function adviceOn({ message }: Problem, text: string): string {
  if (message.startsWith('Binding not found')) {
    const path = referencesIn(documentIn(text)).imports.find((one) => message.includes(`: ${one}. `));
    return path === undefined ? '' : `There is no file or installed package "${path}".\n`;
  }
  if (message.startsWith('Workflow should contain at least one step') && !('steps' in documentIn(text)))
    return 'A YAML file that no workflow includes counts as a workflow. To leave it out, move it out of the folder, or begin its name with a dot.\n';
  return '';
}

/** A problem with its place on disk and a code frame. */
export function describeProblem(problem: Problem, { root, files }: Collection, label = ''): string {
  const { file, line = 1, column = 1, step, message } = problem;
  const place = `${relative('', resolve(root, file))}:${line}:${column}${step ? ` step "${step}"` : ''}`;
  const text = files.get(file) ?? '';
  return `${place}: ${label}${message}\n${codeFrame(text, problem)}\n${adviceOn(problem, text)}`;
}
