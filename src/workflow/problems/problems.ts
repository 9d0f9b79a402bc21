import { logger } from '../../log/logger.js';
import { type Problem, WorkflowCreationError } from '../errors.js';

export type Severity = 'error' | 'warning';

/** Whom a problem belongs to. */
export interface Owner {
  workflowName: string | undefined;
  /** The step, after the groups that it is in. */
  steps: string[];
}

const MOST_IN_MESSAGE = 50;

export function describePlace({ file, line, column }: Pick<Problem, 'file' | 'line' | 'column'>): string {
  return line === undefined ? file : `${file}:${line}:${column}`;
}

function describe({ step, message, ...position }: Problem): string {
  const place = describePlace(position);
  return step === undefined ? `${place}: ${message}` : `${place} step "${step}": ${message}`;
}

/** Among a workflow's options: a function that gets the warnings, in place of the console. The command line has one. */
export const ON_WARNING = Symbol.for('wakeflow.onWarning');

/** Among a workflow's options: warn of names that nothing binds. Only tools ask for it, since `execute` can still bind them. */
export const CHECKS_NAMES = Symbol.for('wakeflow.checksNames');

/** Among a workflow's options: a function that is told of each template. The bundler plugin has one. */
export const ON_TEMPLATE = Symbol.for('wakeflow.onTemplate');

/** Collects all that is wrong with a workflow and the files that it includes. */
export class Problems {
  private readonly errors = new Map<string, { problem: Problem; owner: Owner }>();
  private readonly warnings = new Map<string, Problem>();

  constructor(private readonly onWarning = (problem: Problem) => logger.warn(describe(problem))) {}

  add(severity: Severity, found: Omit<Problem, 'step'>, owner: Owner): void {
    const problem = owner.steps.length > 0 ? { ...found, step: owner.steps.join('/') } : found;
    // Keyed by text, because a file that is included twice has its problems twice.
    if (severity === 'error') this.errors.set(describe(problem), { problem, owner });
    else this.warnings.set(describe(problem), problem);
  }

  /** Reports the warnings, and throws the errors as one. */
  settle(): void {
    for (const warning of this.warnings.values()) this.onWarning(warning);
    const errors = [...this.errors.values()];
    const files = [...new Set(errors.map(({ problem }) => problem.file))];
    errors.sort(
      ({ problem: a }, { problem: b }) =>
        files.indexOf(a.file) - files.indexOf(b.file) ||
        (a.line ?? 0) - (b.line ?? 0) ||
        (a.column ?? 0) - (b.column ?? 0),
    );
    if (!errors[0]) return;
    const { workflowName, steps } = errors[0].owner;
    const problems = errors.map(({ problem }) => problem);
    const lines = problems.slice(0, MOST_IN_MESSAGE).map(describe);
    if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more problems`);
    const error = new WorkflowCreationError(lines.join('\n'), workflowName, steps[0], steps.slice(1).at(-1));
    throw Object.assign(error, { problems });
  }
}
