import { vi } from 'vitest';

/** What `check` gives once it no longer throws. Vitest's own second is too short for a busy machine. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 });
