import type { BodyOf } from '../../workflow/definition.js';
import { describeValue } from '../../workflow/load/field.js';
import { codedError, timeoutError } from '../../workflow/statuses.js';
import type { CompiledStep, Compiler } from '../compiler.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME, PASSES_ON, traitsOf } from '../state/action.js';
import { CancellationScope, Interruption } from '../state/cancellation.js';
import { childPath, childScope, frameOf, withFrame } from '../state/frame.js';
import { decideOnce } from '../state/replay.js';
import { isolate, type RunStep, type Scope } from '../state/scope.js';
import { compileValue } from '../template.js';

const ignore = () => undefined;

function toPrompt(value: unknown): string {
  if (typeof value === 'string') return value;
  throw codedError(`promptTemplate must give text, but gave ${describeValue(value)}`, 'INVALID_PROMPT', 400);
}

export async function compileWaitFor(
  { request, promptTemplate, timeout, reminders }: BodyOf<'waitFor'>,
  compiler: Compiler,
): Promise<Action> {
  compiler.needs.signals.push({ request, isRepeated: compiler.isRepeated });
  const makePrompt = promptTemplate && compileValue(promptTemplate, compiler, toPrompt);
  const steps: (CompiledStep & { after: number })[] = [];
  for (const { after, step } of reminders)
    steps.push({ ...(await compiler.children.step(step, compiler, true)), after });

  /** A reminder is aborted when the wait ends. One that fails does not end the wait. */
  const remind = (input: unknown, scope: Scope, since: number, waiting: CancellationScope) =>
    steps.map(async ({ after, definition: { name }, run }, index) => {
      const frame = frameOf(scope);
      const path = childPath(frame, name).pass(index);
      if (!frame.journal?.knows(path)) await frame.run.supervisor.sleepUntil(since + after, waiting);
      const own = isolate(childScope(scope, name), compiler.groups);
      await run(input, withFrame(own, { path, cancellation: waiting, isConcurrent: true }));
    });

  const run: RunStep = async (input, scope) => {
    const frame = frameOf(scope);
    const { supervisor } = frame.run;
    const isNew = makePrompt && !frame.journal?.recall(frame, 'step.waiting');
    const made = isNew ? { prompt: await makePrompt.run(input, scope) } : undefined;
    const { since, until } = decideOnce(frame, 'step.waiting', () => {
      const now = frame.run.clock.now();
      return { ...request, ...made, since: now, ...(timeout !== undefined && { until: now + timeout }) };
    });
    const waiting = new CancellationScope();
    const unlisten = frame.cancellation.onAbort((reason) => waiting.abort(reason));
    const expire = () => {
      throw timeoutError(`No signal "${request.signal}" came within ${timeout} ms`);
    };
    const endings = [supervisor.receive(frame, waiting)];
    if (until !== undefined) endings.push(supervisor.sleepUntil(until, waiting).then(expire));
    const reminded = Promise.all(
      remind(input, scope, since, waiting).map((reminder) => reminder.catch(ignore)),
    );
    try {
      return { output: await Promise.race(endings) };
    } finally {
      unlisten();
      waiting.abort(new Interruption('The wait has ended'));
      await reminded;
    }
  };
  return { run, traits: traitsOf(...steps, makePrompt) | HAS_EFFECTS | NEEDS_FRAME | PASSES_ON };
}
