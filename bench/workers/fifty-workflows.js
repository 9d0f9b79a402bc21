import { workflowFor } from '../workloads.js';

/** Fifty JSONata workflows in YAML, by path. The peer's JsonTemplate does not run in a worker. */
export function fiftyWorkflows() {
  const { steps } = JSON.parse(workflowFor('small event', 'jsonata'));
  const toYaml = (step) =>
    Object.entries(step)
      .map(([key, text]) => `${key}: '${text}'`)
      .join('\n    ');
  const body = `templateType: jsonata\nsteps:\n${steps.map((step) => `  - ${toYaml(step)}\n`).join('')}`;
  return Object.fromEntries(
    Array.from({ length: 50 }, (_, index) => [`${index}.yaml`, `name: w${index}\n${body}`]),
  );
}
