import { Cron } from 'croner';

function nextTime(cron: string, timezone: string | undefined, now: number): number | undefined {
  // With this rule, listed times of day come once on a day when the clocks change, as a single one does.
  return new Cron(cron, { timezone, mode: '5-or-6-parts', sloppyRanges: true, fixedTimeRule: 'no-wildcard' })
    .nextRun(new Date(now))
    ?.getTime();
}

export const cronPart = nextTime as typeof nextTime | undefined;
