import type { RunEvent } from '../../runtime/types.js';

interface Span {
  status: string;
  label: string;
  from: number;
  to?: number;
}

const ENDS: Record<string, string> = {
  'step.completed': 'completed',
  'step.failed': 'failed',
  'step.retrying': 'failed',
  'step.caught': 'failed',
  'step.cancelled': 'cancelled',
};

/** Each step's attempts and waits. */
export function spansOf(events: RunEvent[]): Map<string, Span[]> {
  const byPath = new Map<string, Span[]>();
  for (const { type, timestamp, payload } of events) {
    const waits = type === 'step.waiting' || type === 'step.retrying';
    const goesOn = type === 'step.settled' && payload.call?.startsWith('waitFor:');
    if (!waits && !goesOn && type !== 'step.started' && !ENDS[type]) continue;
    const spans = byPath.get(payload.path) ?? [];
    byPath.set(payload.path, spans);
    const last = spans.at(-1);
    if (last && last.to === undefined) {
      last.to = timestamp;
      if (last.status === 'running') last.status = ENDS[type] ?? 'completed';
    }
    if (waits) spans.push({ status: 'waiting', label: 'Wait', from: timestamp });
    if (type === 'step.started' || goesOn)
      spans.push({ status: 'running', label: `Attempt ${payload.attempt ?? 1}`, from: timestamp });
  }
  return byPath;
}
