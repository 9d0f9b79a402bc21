import type { ListedSchedule, Timing } from '../../messaging/workbench-protocol.js';
import { exactDurationText, timeText } from '../format.js';

export const KINDS = [
  ['every', 'At an interval'],
  ['cron', 'By a cron expression'],
  ['at', 'Once'],
] as const;

/** A timing as the form holds it. */
export interface TimingFields {
  kind: string;
  when: string;
  timezone: string;
}

export function timingText({ cron, timezone = '', every, at }: ListedSchedule): string {
  if (cron) return `${cron} ${timezone}`;
  return every ? `every ${exactDurationText(every)}` : `once, at ${timeText(at)}`;
}

/** As a `datetime-local` field takes it. */
const localText = (time: number) =>
  new Date(time - new Date(time).getTimezoneOffset() * 60_000).toJSON()?.slice(0, 16) ?? '';

export function toFields({ cron, timezone = '', every, at }: Partial<ListedSchedule>): TimingFields {
  if (cron !== undefined) return { kind: 'cron', when: cron, timezone };
  if (at !== undefined) return { kind: 'at', when: localText(at), timezone };
  return { kind: 'every', when: every ? exactDurationText(every) : '', timezone };
}

export function fromFields({ kind, when, timezone }: TimingFields): Timing {
  const text = when.trim();
  if (kind === 'at') return { at: Date.parse(text) };
  if (kind === 'cron') return { cron: text, timezone: timezone.trim() || undefined };
  if (/^[\d.]+$/.test(text)) throw new Error('The interval needs a unit: s, m, h or d');
  return { every: text };
}
