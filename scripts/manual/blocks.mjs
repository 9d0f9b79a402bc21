// Reads the examples of a page of the manual. CONTRIBUTING.md says what each kind of block means.
import { readFileSync } from 'node:fs';
import { inRoot } from '../lib/root.mjs';

const DIRECTIVE = /^# (input|wait|signal \S+|log|output|error|took): *(.*(?:\n# {2,}.*)*)/gm;

/** Spaces, line ends and commas before a closing bracket make no difference. */
export const normalised = (text) =>
  text
    .replace(/\s+/g, ' ')
    .replace(/,? ?([\]}])/g, '$1')
    .replace(/([[{]) /g, '$1')
    .trim();

/** What the comments `// →` say that the code prints. */
export const shownIn = (code) =>
  Array.from(code.matchAll(/\/\/ → (.*(?:\n *\/\/ {2,}.*)*)/g), ([, text]) =>
    normalised(text.replace(/\n *\/\//g, '')),
  );

/** The comments under a workflow, as `[name, text]`. */
export const directivesIn = (code) =>
  Array.from(code.matchAll(DIRECTIVE), ([, name, text]) => [name, text.replace(/\n#/g, '')]);

export function readBlocks(page) {
  const text = readFileSync(inRoot(page), 'utf8');
  let end = 0;
  return Array.from(
    text.matchAll(/^```(\w*) ?(.*)\n([\s\S]*?)^```/gm),
    ({ 0: whole, 1: language, 2: label, 3: code, index }) => {
      const before = text.slice(end, index);
      end = index + whole.length;
      const isFile = label.includes('.');
      const place = `${page}:${text.slice(0, index).split('\n').length}`;
      // The reader does not see the label.
      if (isFile && !(before + code.split('\n')[0]).includes(label))
        throw new Error(`${place} does not name ${label}`);
      return { language, file: isFile ? label : undefined, kind: isFile ? '' : label, code, place };
    },
  );
}
