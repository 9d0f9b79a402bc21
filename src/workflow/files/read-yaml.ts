import type { Limits } from '../../templates/limits.js';
import { messageOf } from '../../values/dictionary.js';
import { parseYaml, YamlFault } from './parse-yaml.js';
import { positionIn, type Source, SourceError } from './source.js';

export function readYaml(file: string, text: string, limits: Limits): Source {
  // The parser takes a tab on an empty line for indentation.
  const tidy = text.replace(/^ *\t[ \t]*$/gm, '');
  // In a JavaScript string the first line may follow the backtick, and lack the indentation of the others.
  const faults: unknown[] = [];
  for (const firstIndented of [0, 1]) {
    for (const form of new Set([text, tidy])) {
      try {
        return readDedented(file, form, firstIndented, limits);
      } catch (fault) {
        faults[firstIndented] = fault;
      }
    }
  }
  throw faults[0];
}

/** Removes the indentation that all lines from `firstLine` on share, tabs included. */
function dedent(text: string, firstLine: number): { text: string; width: number } {
  const lines = text.split('\n');
  const margins = lines
    .slice(firstLine)
    .map((line) => /^[ \t]*(?=[^\s#])/.exec(line)?.[0].length ?? Infinity);
  const width = margins.reduce((least, margin) => Math.min(least, margin), Infinity);
  if (width === 0 || width === Infinity) return { text, width: 0 };
  const margin = new RegExp(`^[ \\t]{0,${width}}`);
  return {
    text: lines.map((line, index) => (index < firstLine ? line : line.replace(margin, ''))).join('\n'),
    width,
  };
}

function readDedented(file: string, original: string, firstIndented: number, limits: Limits): Source {
  const { text, width } = dedent(original, firstIndented);
  const at = (offset: number) => positionIn(text, offset, (line) => (line > firstIndented ? width : 0));
  try {
    const { value, remarks, writtenAt, offsetOf } = parseYaml(text, limits);
    return {
      file,
      value,
      writtenAt,
      remarks: remarks.map(({ offset, message }) => ({ ...at(offset), message })),
      positionOf: (path, inside) => at(offsetOf(path, inside)),
    };
  } catch (error) {
    if (!(error instanceof YamlFault)) throw new SourceError(`invalid YAML: ${messageOf(error)}`);
    const { message, offset, isSyntax } = error;
    throw new SourceError(isSyntax ? explainYamlError(message, text, offset) : message, at(offset));
  }
}

function explainYamlError(reason: string, text: string, offset: number): string {
  const glued = /^[ \w-]*:?\u00a0/m.exec(text);
  if (glued)
    return `invalid YAML: ${reason}. Line ${positionIn(text, glued.index).line} has a no-break space`;
  const line = text.slice(text.lastIndexOf('\n', offset - 1) + 1, offset + 1);
  const isInTemplate = /(template|condition|filter|map):\s*\S/i.test(line);
  return `invalid YAML: ${reason}${isInTemplate ? '. A template with YAML punctuation in it needs quotes, or "|" and a line of its own' : ''}`;
}
