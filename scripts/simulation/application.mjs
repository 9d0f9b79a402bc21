// Turns the workflows of a case into files. A step's name ends in what the invariants need to know of it.

/** Of a step that has a `compensate`, which is named `undo`. */
export const UNDOABLE = /_undoable/;
/** Of a step that includes a workflow with an `onFailure`, which is named `cleanup`. */
export const CLEANS_UP = /_cleans/;

/** `renamed` counts the updates that gave a workflow's file another name. */
export const pathOf = (workflows, index) => `w${index}${'x'.repeat(workflows[index].renamed ?? 0)}.yaml`;

function toBody(workflows, { effect, parallel, isChain, steps, child, wait, external, ...rest }, name) {
  if (effect) return { functionName: 'effect', inputTemplate: `(${JSON.stringify(effect)})`, ...rest };
  if (steps) return { steps: toSteps(workflows, steps, name), ...rest };
  if (child) return { child: { path: pathOf(workflows, child), wait }, ...rest };
  if (external) return { externalWorkflow: { path: pathOf(workflows, external) }, ...rest };
  if (!parallel) return rest;
  const members = toSteps(workflows, parallel, name);
  const chained = members.map((step, index) =>
    index ? { ...step, dependsOn: [members[index - 1].name] } : step,
  );
  return { parallel: isChain ? chained : members, ...rest };
}

const toHandler = (workflows, step, name) => step && { name, ...toBody(workflows, step, name) };

function toSteps(workflows, steps, prefix) {
  return steps.map(({ compensate, ...step }, index) => {
    const stem = `${prefix}${index}`;
    const cleansUp = workflows[step.external]?.onFailure;
    return {
      name: `${stem}${compensate ? '_undoable' : ''}${cleansUp ? '_cleans' : ''}`,
      ...toBody(workflows, step, stem),
      compensate: toHandler(workflows, compensate, 'undo'),
    };
  });
}

export function filesOf(workflows) {
  const toFile = ({ steps, onFailure, runs }) =>
    JSON.stringify({
      steps: toSteps(workflows, steps, 's'),
      onFailure: toHandler(workflows, onFailure, 'cleanup'),
      runs,
    });
  return workflows.map((workflow, index) => [pathOf(workflows, index), JSON.parse(toFile(workflow))]);
}

export const UPDATES = {
  steps: (workflow) => ({ ...workflow, steps: [{ effect: {} }, ...workflow.steps] }),
  name: (workflow) => ({ ...workflow, renamed: (workflow.renamed ?? 0) + 1 }),
  runs: ({ runs: _removed, ...workflow }) => workflow,
  key: (workflow) => ({ ...workflow, runs: workflow.runs && { ...workflow.runs, key: '"changed"' } }),
};
