import { systemClock } from '../../platform/clock.js';
import { compileStep, compileSteps } from '../../steps/compile-step.js';
import { compileWorkflow } from '../../steps/compile-workflow.js';
import type { ChildCompilers, CompiledStep, Compiler } from '../../steps/compiler.js';
import { undoAll } from '../../steps/modifiers/compensate.js';
import { frameInMemory, frameOf, withFrame } from '../../steps/state/frame.js';
import { type RunStep, type Scope, SKIPPED } from '../../steps/state/scope.js';
import { StepPath } from '../../steps/state/step-path.js';
import { resolveLimits } from '../../templates/limits.js';
import { setField } from '../../values/dictionary.js';
import type { StepDefinition, WorkflowDefinition } from '../../workflow/definition.js';
import { parseJson } from '../../workflow/files/parse-json.js';
import type { RunError } from '../../workflow/types.js';
import { type OutlineNode, stepsBefore } from '../model/outline.js';
import type { TemplateSite } from '../model/template-sites.js';
import { bindingSourcesOf } from './bindings.js';
import { asTemplate, DryRun } from './dry-run.js';
import { compileDryStep, drySchemas } from './dry-steps.js';
import { forceList, goingOnAfterFailure } from './forced-list.js';
import { forceStep, OTHER_ELEMENT, type Target } from './forced-step.js';
import type { PreviewRequest } from './questions.js';
import { Unknown } from './unknown.js';

interface Options {
  /** Whether this runs in the page itself, where nothing could stop a regular expression. */
  isInPage: boolean;
  /** Gives the earlier steps that were skipped a key in `$outputs`, so that completion offers them. */
  listsSkipped?: boolean;
}

type TemplateCall = { input: unknown; scope: Scope; compiler: Compiler };

const never = () => new Promise<never>(() => {});

const nodesDownTo = (node: OutlineNode): OutlineNode[] => [
  ...(node.parent ? nodesDownTo(node.parent) : []),
  node,
];

/** Compilers under which a run takes the `route`: the nodes from the workflow down to the target's step. */
function compilersFor(route: OutlineNode[], target: Target, { listsSkipped }: Options): ChildCompilers {
  const { dryRun } = target;
  const nodeOf = (step: StepDefinition) => route.find((node) => node.step === step);

  const last = route.at(-1)?.step?.body;
  /** Steps that have to end first: in a `parallel` those that the route depends on, and for a `repeat`'s test its own step. */
  const awaited = [
    ...route.flatMap((node) => (node.parent?.flow === 'parallel' ? stepsBefore(node) : [])),
    ...(last?.kind === 'repeat' && last.test === target.template ? [last.step] : []),
  ];

  const compileOnRoute = async (node: OutlineNode, compiler: Compiler): Promise<CompiledStep> => {
    const { role, workflow, parent } = node;
    const next = route[route.indexOf(node) + 1];
    const step = await compileStep(forceStep(node, next, target), compiler);
    const isOnFailure = role === 'on failure';
    const earlier = stepsBefore(node);
    const isBesideOthers = !role && parent?.flow === 'parallel' && earlier.length < parent.members.length - 1;
    const executor = workflow.steps.includes(node.step as StepDefinition) && workflow.executor;

    const run: RunStep = async (input, scope) => {
      if (input === OTHER_ELEMENT) return SKIPPED;
      const { siblings } = scope;
      for (const { name } of listsSkipped ? earlier : [])
        if (!Object.hasOwn(siblings, name)) setField(siblings, name, undefined);
      if (isBesideOthers) dryRun.markContextIncomplete(scope, `the steps beside "${step.definition.name}"`);
      // No preview can tell which steps would have run before this one.
      if (isOnFailure || executor) {
        const cause = executor ? `your executor "${executor.name}"` : 'where the run fails';
        const unknown = new Unknown(`depends on ${cause}`);
        for (const { name } of workflow.steps) setField(siblings, name, unknown);
        dryRun.markContextIncomplete(scope, unknown);
        if (executor) input = unknown;
      }
      if (isOnFailure || role === 'undo')
        dryRun.error = dryRun.recallError(dryRun.recording?.error, 'the run');
      const isHandler = isOnFailure || role === 'undo' || role === 'catch';
      const result = await step.run(input, isHandler ? withFrame(scope, { error: dryRun.error }) : scope);
      // The runner never returns from the target. So the target is in this step's compensation, which has to run now.
      await undoAll(frameOf(scope).run.saga.take(StepPath.root), {} as RunError);
      return result;
    };
    return { ...step, run };
  };

  const forceWorkflow = (workflow: WorkflowDefinition): WorkflowDefinition => {
    const first = route.find((node) => node.step && node.workflow === workflow);
    const isOnFailure = first?.role === 'on failure';
    const checkInput = (input: unknown) => {
      const mismatch = drySchemas(workflow, dryRun).inputSchema?.(input);
      if (mismatch) dryRun.notes.add(`A run would refuse this input: ${mismatch}`);
      // Refusing the input is the shortest way to `onFailure`.
      return isOnFailure ? 'The preview needs this workflow to fail' : undefined;
    };
    // The one template that belongs to no step is `runs.key`.
    const stopAtKey = asTemplate(
      (input, ...rest) => checkInput(input) ?? target.stop(input, ...rest),
      workflow.field,
    );
    const steps = workflow.executor && first?.step ? [first.step] : workflow.steps;
    return {
      ...workflow,
      inputSchema: checkInput,
      executor: undefined,
      steps: first && !isOnFailure ? steps : [],
      onFailure: isOnFailure ? workflow.onFailure : undefined,
      runs: workflow.runs && { ...workflow.runs, key: stopAtKey },
    };
  };

  return {
    async step(definition, compiler) {
      const node = nodeOf(definition);
      const step = await (node
        ? compileOnRoute(node, compiler)
        : compileDryStep(definition, compiler, dryRun));
      if (!node && !awaited.includes(definition)) return step;
      // A draft can name a step in `dependsOn` that is missing, or that waits for this one.
      const dependsOn = definition.dependsOn.filter(({ name }) =>
        awaited.some((other) => other.name === name),
      );
      return {
        ...(node ? step : goingOnAfterFailure(step, dryRun)),
        definition: { ...definition, dependsOn },
      };
    },
    async steps(definitions, compiler) {
      const position = definitions.findIndex(nodeOf);
      return position < 0
        ? compileSteps(definitions, compiler)
        : forceList(definitions, position, compiler, dryRun);
    },
    workflow(definition, environment) {
      const isOnRoute = route.some(({ workflow }) => workflow === definition);
      const dry = { ...definition, ...drySchemas(definition, dryRun), onFailure: undefined, runs: undefined };
      return compileWorkflow(isOnRoute ? forceWorkflow(definition) : dry, environment);
    },
  };
}

function readInput(text: string): unknown {
  try {
    return text.trim() ? parseJson(text, 'Input') : undefined;
  } catch {
    return new Unknown('needs the input, which is not valid JSON');
  }
}

/** Runs the workflow with the real runner until that is about to evaluate the template, and gives what the template would get. */
export async function runToTemplate(
  { node, template }: TemplateSite,
  request: PreviewRequest,
  options: Options,
) {
  const dryRun = new DryRun(request, options.isInPage);
  const route = nodesDownTo(node);
  const root = (route[0] as OutlineNode).workflow;
  let onReached: (found: TemplateCall) => void;
  const reached = new Promise<TemplateCall>((resolve) => (onReached = resolve));
  const stop: Target['stop'] = (input, scope, compiler) => {
    onReached({ input, scope, compiler });
    return never();
  };
  const children = compilersFor(route, { template, stop, dryRun }, options);
  const workflow = await children.workflow(root, {
    ...bindingSourcesOf(request.constants),
    children,
    compileTemplate: (use, compiler) => dryRun.compile(use, compiler),
    limits: resolveLimits({ templateTime: 1000 }),
    clock: systemClock,
    needs: { bindings: new Set(), exporters: [], signals: [] },
    formerBindings: undefined,
    isRepeated: false,
  });

  const frame = frameInMemory(request.path);
  // The delay of a retry or a reminder is over at once, and no signal ever comes.
  frame.run.supervisor = { ...frame.run.supervisor, sleepUntil: async () => {}, receive: never };
  const input = readInput(request.input);
  const gathers = node.step && root.runs?.gather;
  if (gathers) dryRun.notes.add('This is a run that has gathered only this input.');
  const given = gathers && !(input instanceof Unknown) ? [input] : input;
  const ended = Promise.resolve(
    node.step ? workflow.run(given, undefined, frame) : workflow.runs?.keyOf?.(input),
  );
  const missed = ended.then(() => Promise.reject(new Error('The preview did not get to this template')));
  return { ...(await Promise.race([reached, missed])), dryRun };
}
