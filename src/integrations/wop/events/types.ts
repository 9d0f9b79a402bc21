import type { Dictionary } from '../../../values/dictionary.js';

export interface WopEvent {
  eventId: string;
  runId: string;
  nodeId?: string;
  type: string;
  payload: Dictionary;
  timestamp: string;
  sequence: number;
}

/** An event before it is numbered. */
export type Draft = Pick<WopEvent, 'type' | 'payload' | 'nodeId'>;

export interface WopError {
  code: string;
  message: string;
}

export const toWopError = ({ code, message }: { code?: unknown; message?: unknown }): WopError => ({
  code: String(code || 'node_failed'),
  message: String(message || 'It failed without a message'),
});
