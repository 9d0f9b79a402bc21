import { after, type Eventual } from '../../templates/eventual.js';
import { isSliceOver } from '../../templates/turns.js';
import type { BodyOf } from '../../workflow/definition.js';
import { codedError } from '../../workflow/statuses.js';
import type { Compiler } from '../compiler.js';
import { type Action, COMPENSATES, NEEDS_FRAME, PASSES_ON, traitsOf } from '../state/action.js';
import { inLoop } from '../state/elements.js';
import { childPath, frameOf, passScope } from '../state/frame.js';
import type { RunStep } from '../state/scope.js';
import { yieldTurn } from '../state/work.js';
import { compileCondition } from '../template.js';
import { compileInnerStep } from './inner-step.js';

interface Progress {
  value: unknown;
  iteration: number;
}

export async function compileRepeat(
  body: BodyOf<'repeat'>,
  name: string,
  compiler: Compiler,
): Promise<Action> {
  const step = await compileInnerStep(body.step, name, { ...compiler, isRepeated: true });
  const test = body.test && compileCondition(body.test, compiler);
  const max = body.max ?? compiler.limits.iterations;
  // If every pass is skipped, the input is the output.
  const maySkip = body.step.condition || body.step.onError || body.step.body?.kind !== 'template';
  const traits = traitsOf(step, test) | NEEDS_FRAME | (maySkip ? PASSES_ON : 0);

  const run: RunStep = (input, outer) => {
    const scope = inLoop(outer, traits);
    const frame = frameOf(scope);
    const earlier = frame.journal?.recall(frame, 'loop.passed')?.input as Progress | undefined;
    let { value, iteration } = earlier ?? { value: input, iteration: 0 };
    const decide = (): Eventual<boolean> => {
      if (!test) return iteration < max;
      const next = frameOf(passScope(scope, iteration + 1, 'iteration'));
      if (next.journal?.knows(childPath(next, body.step.name))) return true;
      return after(test.run(value, passScope(scope, iteration, 'iteration')), (verdict) => {
        if (verdict !== body.goesOnIf) return false;
        if (iteration < max) return true;
        throw codedError(
          `repeat has not ended after ${max} passes (${body.max ? 'max' : 'limits.iterations; max sets another bound'})`,
          'LOOP_LIMIT',
        );
      });
    };
    /** Resolves to whether another pass follows. */
    const pass = () => {
      const own = passScope(scope, ++iteration, 'iteration');
      return after(step.run(value, own), ({ skipped, output }) => {
        if (!skipped) value = output;
        // A replay has to find each compensation.
        if (!(traits & COMPENSATES)) frame.journal?.passEnded(frame, frameOf(own).path, { value, iteration });
        const goesOn = decide();
        return goesOn === true && isSliceOver(performance.now()) ? yieldTurn(scope).then(() => true) : goesOn;
      });
    };
    const finishLater = async (first: Promise<boolean>) => {
      for (let goesOn = await first; goesOn; ) goesOn = await pass();
      return { output: value };
    };
    let goesOn: Eventual<boolean> = earlier ? decide() : true;
    while (goesOn === true) goesOn = pass();
    return goesOn ? finishLater(goesOn) : { output: value };
  };
  return { run, traits };
}
