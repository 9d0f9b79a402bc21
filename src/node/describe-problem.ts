import { relative, resolve } from 'node:path';
import type { Problem } from '../workflow/errors.js';
import { codeFrame } from '../workflow/problems/code-frame.js';
import type { Collection } from './collect-workflows.js';

/** A problem with its place on disk and a code frame. */
export function describeProblem(problem: Problem, { root, files }: Collection, label = ''): string {
  const { file, line = 1, column = 1, step, message } = problem;
  const place = `${relative('', resolve(root, file))}:${line}:${column}${step ? ` step "${step}"` : ''}`;
  return `${place}: ${label}${message}\n${codeFrame(files.get(file) ?? '', problem)}\n`;
}
