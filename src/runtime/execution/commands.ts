import { delay } from '../../platform/clock.js';
import { DUE_NOW } from '../../platform/host.js';
import { recordDamaged, refusal } from '../../store/refusal.js';
import { isFinished } from '../../store/status.js';
import type { CancelOptions } from '../types.js';
import type { Execution } from './execution.js';
import { endHold, queueBehindLimit } from './holds.js';
import type { Signal } from './mailbox.js';

/** A request to a run. Its `id` is stored with its event, so that it takes effect once however often it is sent. */
export type Command = { id: string } & (
  | { kind: 'pause' | 'resume' | 'admit' }
  | ({ kind: 'cancel' } & CancelOptions)
  | { kind: 'wake'; child: string }
  | ({ kind: 'signal' } & Signal)
);

function refuseIfFinished({ log: { head } }: Execution): void {
  if (isFinished(head.status))
    throw refusal('RUN_FINISHED', `The run "${head.id}" has ended as ${head.status}`);
}

/** For a run that is not executing: it is due once its `delay` is over, unless a limit or a debounce holds it back. */
function makeDue({ log }: Execution): void {
  log.setState('pending', log.head.hold ? undefined : Number(log.loaded[0]?.payload.startAt ?? DUE_NOW));
}

/** A run that was only loaded for this command has no waiting step in memory to notify, so it is made due instead. */
function wakeIfLoaded(execution: Execution): void {
  const { log, lifecycle } = execution;
  if (!lifecycle.phase.is('loaded') || lifecycle.isPaused) return;
  if (log.head.status === 'waiting') log.add('run.resumed', { from: 'waiting' });
  if (log.head.dueAt !== DUE_NOW) makeDue(execution);
}

function wake(execution: Execution, child: string): void {
  refuseIfFinished(execution);
  wakeIfLoaded(execution);
  execution.children.onChildEnded(child);
}

async function admit(execution: Execution, command: string): Promise<void> {
  refuseIfFinished(execution);
  if (await endHold(execution, command)) wakeIfLoaded(execution);
}

async function signal(
  execution: Execution,
  { kind: _kind, ...sent }: Command & { kind: 'signal' },
): Promise<void> {
  const { log, mailbox } = execution;
  refuseIfFinished(execution);
  if (execution.hasLostDefinition) throw recordDamaged('definition of the run', log.head.id);
  if (!mailbox.accept(sent)) return;
  wakeIfLoaded(execution);
  await Promise.resolve(log.commit()).finally(() => mailbox.answered(sent.signal));
}

async function cancel(
  execution: Execution,
  { id: command, reason, compensate }: Command & { kind: 'cancel' },
): Promise<void> {
  const { log, replay, lifecycle } = execution;
  // The inputs that it has debounced or gathered go into its history, even though it never begins.
  if (log.head.hold) await endHold(execution);
  const hasEffect =
    !replay.isCancelled || lifecycle.isPaused || (compensate === false && execution.mayCompensate);
  if (log.head.status === 'cancelled' || !hasEffect) return;
  refuseIfFinished(execution);
  log.add('run.cancelling', {
    command,
    ...(reason && { message: reason }),
    ...(compensate === false && { compensate }),
  });
  const stored = log.commit();
  execution.cancel();
  await stored;
  // The caller is to find the run cancelled, or compensating.
  while (!lifecycle.isLeaving && !lifecycle.isCompensating) {
    // All that still waits after a cancellation is an undoing. That may need the very slot that the caller holds.
    if (lifecycle.work.is('idle')) execution.noteUndoing();
    await Promise.race([execution.closed, delay(log.platform, 10)]);
  }
}

function pause(execution: Execution, command: string): void {
  refuseIfFinished(execution);
  if (!execution.lifecycle.isPaused) execution.supervisor.pause(undefined, command);
}

function resume(execution: Execution, command: string): void {
  const { log, replay, lifecycle, activity, supervisor } = execution;
  const { id, status } = log.head;
  if (status === 'failed') {
    if (log.head.isDamaged) throw recordDamaged('run', id);
    if (log.head.isRedacted)
      throw refusal('RUN_REDACTED', `The run "${id}" has lost its redacted values. Run it again.`);
    if (replay.isCompensated)
      throw refusal('RUN_COMPENSATED', `The run "${id}" has been compensated. Run it again.`);
    replay.read(log.add('run.resumed', { from: status, command }));
    lifecycle.direction.tryTo('goForward');
    queueBehindLimit(log);
    makeDue(execution);
    return;
  }
  refuseIfFinished(execution);
  if (status !== 'paused') return;
  log.add('run.resumed', { from: status, command });
  supervisor.unpause();
  const { phase, work } = lifecycle;
  // A stalled run lacked a binding. It has to be loaded and compiled anew, like one that is not executing.
  if (phase.is('loaded') || (phase.is('stalled') && work.is('idle'))) makeDue(execution);
  else activity.update();
}

/** Resolves once the command's effect is stored. */
export function applyCommand(execution: Execution, command: Command): Promise<void> {
  return execution.keepLoadedDuring(async () => {
    if (!execution.log.compaction.commands.has(command.id)) {
      if (command.kind === 'signal') await signal(execution, command);
      else if (command.kind === 'cancel') await cancel(execution, command);
      else if (command.kind === 'wake') wake(execution, command.child);
      else await { admit, pause, resume }[command.kind](execution, command.id);
    }
    await execution.log.commit();
  });
}
