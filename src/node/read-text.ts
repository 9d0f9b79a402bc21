import { readFileSync } from 'node:fs';
import { decodeText } from '../workflow/files/decode-text.js';
import { parseJson } from '../workflow/files/parse-json.js';

const REASONS: Record<string, string> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EISDIR: 'this is a folder',
};

export function readText(path: string): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Error(`${path}: ${REASONS[code] ?? message}`);
  }
  return decodeText(bytes, path);
}

export const readJson = (path: string): unknown => parseJson(readText(path), path);
