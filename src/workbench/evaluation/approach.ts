import { systemClock } from '../../platform/clock.js';
import type { Compiler } from '../../steps/compiler.js';
import { Interruption } from '../../steps/state/cancellation.js';
import { childScope, frameInMemory, frameOf, passScope, withFrame } from '../../steps/state/frame.js';
import { executionBindings } from '../../steps/state/scope.js';
import { describeFailure } from '../../steps/state/step-errors.js';
import { resolveLimits } from '../../templates/limits.js';
import { TemplateType } from '../../templates/template.js';
import { type Dictionary, setField, toArray } from '../../values/dictionary.js';
import type { BodyOf, StepDefinition, TemplateText } from '../../workflow/definition.js';
import { parseJson } from '../../workflow/files/parse-json.js';
import type { RunError } from '../../workflow/types.js';
import type { OutlineNode } from '../model/outline.js';
import type { TemplateSite, TemplateUse } from '../model/template-sites.js';
import { bindingSourcesOf, bindingsAt } from './bindings.js';
import { dryCompilers, drySchemas } from './dry-steps.js';
import { Knowledge } from './knowledge.js';
import type { Trial } from './questions.js';
import { type Scene, unknownFrom } from './scene.js';
import { namesContext, runsSideBySide } from './step-facts.js';
import { outputOf, runPrerequisites, runUpTo } from './steps-before.js';
import { Unknown } from './unknown.js';

const lineTo = (node: OutlineNode): OutlineNode[] => (node.parent ? [...lineTo(node.parent), node] : [node]);

/**
 * Goes from the top of a workflow down to one template. It also goes where a run would not, such as into a branch that
 * is not taken, and notes that. The steps beside its way are left to the runner.
 */
class Approach {
  private readonly scene: Scene;
  private readonly elements: Trial['elements'];

  constructor(scene: Scene, elements: Trial['elements']) {
    this.scene = scene;
    this.elements = elements;
  }

  async reach({ node, stage, template }: TemplateSite): Promise<void> {
    const { scene } = this;
    const [root, ...line] = lineTo(node);
    if (node.step && root?.workflow.runs?.gather) this.gather();
    for (const inner of line) await this.enter(inner, inner.parent as OutlineNode);
    const { step } = node;
    if (!step) return this.openWorkflow(node);
    if (template === step.condition) return;
    await this.expect(step.condition, true, step);
    if (stage === 'failure' && !step.loopOverInput) return this.fail(step);
    if (stage === 'given') return;
    await this.prepare(step);
    await this.loopOverInput(node, template !== step.loopCondition);
    if (stage === 'failure') await this.fail({ ...step, inputTemplate: undefined, loopOverInput: false });
    if (stage === 'item') scene.input = this.pickElement(scene.input, node, 'item').element;
    if (stage !== 'pass' || step.body?.kind !== 'repeat') return;
    this.beginRepeat(step);
    scene.input = await outputOf(step.body.step, scene, step.body.step.name);
  }

  private gather(): void {
    const { scene } = this;
    if (!(scene.input instanceof Unknown)) scene.input = [scene.input];
    scene.knowledge.notes.add('This is a run that has gathered only this input.');
  }

  /** From what `owner` is given to what `inner` is. */
  private async enter(inner: OutlineNode, owner: OutlineNode): Promise<void> {
    const { scene } = this;
    const { step } = owner;
    if (step) await this.expect(step.condition, inner.role !== 'else', step);
    if (step && inner.role !== 'else') await this.prepare(step);
    if (step && inner.role !== 'else' && inner.role !== 'undo') await this.loopOverInput(owner, true);
    const isWorkflow = !step || (step.body?.kind === 'external' && inner.workflow !== owner.workflow);
    if (isWorkflow) await this.enterWorkflow(inner, owner);
    else if (owner.members.includes(inner)) await this.enterBody(inner, owner, step);
    else await this.enterAside(inner, step);
    scene.scope = childScope(scene.scope, (inner.step as StepDefinition).name);
  }

  private async openWorkflow(inner: OutlineNode): Promise<void> {
    const { scene } = this;
    const { workflow } = inner;
    const { file, templateType } = workflow;
    const bindings = await bindingsAt(inner, scene.compiler);
    const own = executionBindings(bindings, scene.input);
    scene.compiler = { ...scene.compiler, file, templateType, bindings, groups: [] };
    scene.scope = { bindings: own, siblings: own.outputs, frame: scene.scope.frame };
    const misfit = drySchemas(workflow, scene.knowledge).inputSchema?.(scene.input);
    if (misfit) scene.knowledge.notes.add(`A run would refuse this input: ${misfit}`);
  }

  private async enterWorkflow(inner: OutlineNode, owner: OutlineNode): Promise<void> {
    const { scene } = this;
    const { steps, isChained, executor } = inner.workflow;
    await this.openWorkflow(inner);
    if (!executor && owner.members.includes(inner))
      return runUpTo(inner.step as StepDefinition, steps, isChained, scene);
    const isHandler = inner.role === 'on failure';
    const unknown = new Unknown(
      isHandler ? 'depends on where the run fails' : `depends on your executor "${executor?.name}"`,
    );
    for (const { name } of steps) setField(scene.scope.siblings, name, unknown);
    scene.knowledge.doubtContext(scene.scope, unknown);
    if (isHandler) this.assumeError(scene.knowledge.recording?.error, 'the run');
    else scene.input = unknown;
  }

  private async enterBody(inner: OutlineNode, owner: OutlineNode, step: StepDefinition): Promise<void> {
    const { scene } = this;
    const { body, name } = step;
    const wanted = inner.step as StepDefinition;
    if (body?.kind === 'parallel') await runPrerequisites(wanted, body.steps, name, scene);
    if (body?.kind === 'repeat') this.beginRepeat(step);
    if (body?.kind === 'switch') await this.expectCase(body, wanted, step);
    if (body?.kind === 'foreach') {
      const items = body.items ? await this.evaluate({ template: body.items }, step) : scene.input;
      const isMatches =
        body.items && scene.compiler.templateType === TemplateType.JSONATA && !(items instanceof Unknown);
      this.beginElement(isMatches ? toArray(items === undefined ? [] : items) : items, owner, 'foreach');
    }
    if (body?.kind !== 'group') return;
    const bindings = await bindingsAt(inner, scene.compiler);
    const { outputs, context, setContext, originalInput } = scene.scope.bindings;
    const siblings: Dictionary = {};
    setField(scene.scope.siblings, name, siblings);
    scene.compiler = { ...scene.compiler, bindings, groups: [...scene.compiler.groups, name] };
    scene.scope = {
      ...scene.scope,
      siblings,
      bindings: { ...bindings, outputs, context, setContext, originalInput },
    };
    await runUpTo(wanted, body.steps, body.isChained, scene);
  }

  private async enterAside({ role }: OutlineNode, step: StepDefinition): Promise<void> {
    const { scene } = this;
    const prepared = { ...step, condition: undefined, inputTemplate: undefined };
    if (role === 'catch') await this.fail({ ...prepared, loopOverInput: false });
    if (role !== 'undo') return;
    setField(scene.scope.siblings, step.name, await outputOf(prepared, scene));
    scene.knowledge.doubtContext(scene.scope, `the steps after "${step.name}"`);
    this.assumeError(scene.knowledge.recording?.error, 'the run');
  }

  private async evaluate(use: Omit<TemplateUse, 'stage'>, { name }: StepDefinition): Promise<unknown> {
    const { knowledge, compiler, input, scope } = this.scene;
    try {
      return await knowledge.compile({ stage: 'body', ...use }, compiler)(input, scope);
    } catch (thrown) {
      return unknownFrom(thrown, name, knowledge);
    }
  }

  private async expect(
    template: TemplateText | undefined,
    wanted: boolean,
    step: StepDefinition,
  ): Promise<void> {
    if (template && (await this.evaluate({ template, isCondition: true }, step)) === !wanted)
      this.noteDetour(`the ${template.field.key} of "${step.name}" is ${!wanted}`);
  }

  private async expectCase(
    body: BodyOf<'switch'>,
    wanted: StepDefinition,
    step: StepDefinition,
  ): Promise<void> {
    const value = await this.evaluate({ template: body.on }, step);
    const isKey = value !== undefined && Object(value) !== value;
    const taken = (isKey && (body.cases.get(String(value)) ?? body.byValue.get(value))) || body.otherwise;
    if (!(value instanceof Unknown) && taken !== wanted)
      this.noteDetour(`"${step.name}" does not take this case`);
  }

  private noteDetour(reason: string): void {
    this.scene.knowledge.notes.add(`With this input a run does not get here: ${reason}.`);
  }

  private async prepare(step: StepDefinition): Promise<void> {
    const { inputTemplate: template, mappings: mayBeMappings } = step;
    if (template) this.scene.input = await this.evaluate({ template, mayBeMappings }, step);
  }

  private async loopOverInput(node: OutlineNode, isTested: boolean): Promise<void> {
    if (!node.step?.loopOverInput) return;
    this.beginElement(this.scene.input, node, 'input');
    if (isTested) await this.expect(node.step.loopCondition, true, node.step);
  }

  private pickElement(list: unknown, node: OutlineNode, kind: string): { index: number; element: unknown } {
    const step = node.step as StepDefinition;
    const { scope, knowledge, loops } = this.scene;
    if (list instanceof Unknown) return { index: 0, element: list };
    if (!Array.isArray(list) || list.length === 0) {
      const lack = Array.isArray(list) ? 'an empty list' : 'no list';
      return { index: 0, element: new Unknown(`gets ${lack} with this input`, step.name) };
    }
    const id = `${kind} ${node.id}`;
    const index = Math.min(this.elements[id] ?? 0, list.length - 1);
    loops.push({ id, step: step.name, index, count: list.length });
    const others = kind === 'item' || runsSideBySide(step) ? list.length - 1 : index;
    if (others > 0 && namesContext(step)) knowledge.doubtContext(scope, 'the other elements');
    return { index, element: list[index] };
  }

  private beginElement(list: unknown, node: OutlineNode, kind: string): void {
    const { index, element } = this.pickElement(list, node, kind);
    this.scene.input = element;
    this.scene.scope = passScope(this.scene.scope, index, 'index');
  }

  private beginRepeat({ name }: StepDefinition): void {
    this.scene.scope = passScope(this.scene.scope, 1, 'iteration');
    this.scene.knowledge.notes.add(`This is the first pass of "${name}".`);
  }

  /** Finds the `$run.error` that the step leaves. */
  private async fail(step: StepDefinition): Promise<void> {
    const { compiler, knowledge, input, scope } = this.scene;
    try {
      const { run } = await compiler.children.step({ ...step, catch: undefined }, compiler);
      await run(input, scope);
    } catch (thrown) {
      if (!(thrown instanceof Interruption)) {
        this.scene.scope = withFrame(scope, { error: describeFailure(thrown) });
        return;
      }
    }
    this.assumeError(knowledge.recordAt(scope)?.error, frameOf(scope).name);
  }

  private assumeError(recorded: RunError | undefined, owner: string): void {
    const { scene } = this;
    if (recorded) scene.knowledge.recalled.add(`the error of ${owner}`);
    const error = recorded ?? new Unknown('reads $run.error, and nothing is known to have failed');
    scene.scope = withFrame(scene.scope, { error: error as RunError });
  }
}

/** What a template would see in a run on the trial's input. */
export async function sceneAt(site: TemplateSite, trial: Trial, isInPage: boolean): Promise<Scene> {
  const knowledge = new Knowledge(trial, isInPage);
  const { file, templateType } = site.node.workflow;
  const compiler: Compiler = {
    ...bindingSourcesOf(trial.constants),
    children: dryCompilers(knowledge),
    limits: resolveLimits({ templateTime: 1000 }),
    clock: systemClock,
    needs: { bindings: new Set(), signals: [] },
    formerBindings: undefined,
    isRepeated: false,
    file,
    templateType,
    bindings: {},
    groups: [],
  };
  const scope = {
    bindings: executionBindings({}, undefined),
    siblings: {},
    frame: frameInMemory(trial.path),
  };
  const scene = { input: readInput(trial.input), scope, compiler, knowledge, loops: [], skipped: [] };
  await new Approach(scene, trial.elements).reach(site);
  return scene;
}

function readInput(text: string): unknown {
  try {
    return text.trim() ? parseJson(text, 'Input') : undefined;
  } catch {
    return new Unknown('needs the input, which is not valid JSON');
  }
}
