import type { RunStep } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import { type Edge, nodeIdOf, type OutlineNode } from './outline.js';

/** Of a node's executions, the one that stands for it has the first of these statuses, and is else the latest. */
const URGENCY = ['running', 'waiting', 'failed'];

const urgencyOf = ({ status }: RunStep) =>
  URGENCY.includes(status) ? URGENCY.indexOf(status) : URGENCY.length;

const isLoop = ({ step }: OutlineNode) =>
  step?.loopOverInput || step?.body?.kind === 'foreach' || step?.body?.kind === 'repeat';

/** How far a run has come through the nodes of its outline. */
export class Progress {
  private readonly executions = new Map<string, { step: RunStep; count: number }>();
  private readonly transitions = new Set<string>();

  constructor(steps: RunStep[]) {
    const latestIn = new Map<string, string>();
    for (const step of steps) {
      const path = StepPath.parse(step.path);
      const id = nodeIdOf(path);
      const known = this.executions.get(id);
      // An element of `loopOverInput` is a part of its step.
      if (known && path.last?.kind === 'pass') continue;
      // A later attempt or visit replaces an earlier one, but elements stand side by side.
      const isRepeat = path.segments.some(
        (one) => one.kind === 'attempt' || (one.kind === 'step' && one.visit > 1),
      );
      const stays = known && path.has('pass') && !isRepeat && urgencyOf(known.step) < urgencyOf(step);
      this.executions.set(id, { step: stays ? known.step : step, count: (known?.count ?? 0) + 1 });
      // A handler is in no list, and must not come between two steps of one.
      if (path.innermostStep.last?.kind === 'handler') continue;
      const list = path.owner.text;
      this.transitions.add(`${latestIn.get(list)} ${id}`);
      latestIn.set(list, id);
    }
  }

  of({ id }: OutlineNode): { step: RunStep; count: number } | undefined {
    return this.executions.get(id);
  }

  wasTaken({ from, to }: Edge): boolean {
    return to.parent?.flow === 'parallel'
      ? this.executions.has(to.id)
      : this.transitions.has(`${from.id} ${to.id}`);
  }

  /** Whether it is in a loop without effects, which is recorded as one step. */
  isUnrecorded(node: OutlineNode): boolean {
    const { parent } = node;
    if (!parent || this.of(node)) return false;
    const loop = this.of(parent)?.step;
    if (!loop) return this.isUnrecorded(parent);
    const hasRun = loop.status !== 'skipped' && loop.attempts > 0 && loop.output?.length !== 0;
    return (
      Boolean(isLoop(parent)) &&
      hasRun &&
      parent.members.includes(node) &&
      !parent.members.some((member) => this.of(member))
    );
  }
}
