import type { Platform } from '../platform/platform.js';
import { refusal } from './refusal.js';

/** Throws unless the environment has what recorded runs need. */
export function expectPlatform({ indexedDB, locks }: Platform): void {
  const missing = [!indexedDB && 'IndexedDB', !locks && 'Web Locks'].filter(Boolean);
  if (missing.length === 0) return;
  throw refusal(
    'NOT_SUPPORTED',
    `The runtime needs ${missing.join(' and ')}, which this environment lacks. Use it in an extension, on https or on localhost. The engine alone works anywhere.`,
  );
}
