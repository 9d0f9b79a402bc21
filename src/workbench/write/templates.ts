import { syntaxTree } from '@codemirror/language';
import { type EditorState, Facet, Prec, type Range } from '@codemirror/state';
import { Decoration, type EditorView, ViewPlugin } from '@codemirror/view';
import { TemplateType } from '../../templates/template.js';
import { isDot, type Token, tokensOf } from '../model/tokens.js';
import { readTemplate, type TemplatePlace, templatesIn } from './yaml-places.js';

const LONGEST_HIGHLIGHTED = 50_000;

export interface Templates {
  language: TemplateType;
  /** The file is one template, and no YAML. */
  isWholeFile: boolean;
}

export const templates = Facet.define<Templates, Templates>({
  combine: ([first]) => first ?? { language: TemplateType.JSON_TEMPLATE, isWholeFile: false },
});

function placesIn(state: EditorState, from: number, to: number): TemplatePlace[] {
  const whole = { from: 0, to: state.doc.length };
  return state.facet(templates).isWholeFile
    ? [{ ...whole, keys: [], quote: '', scalar: whole }]
    : templatesIn(state, from, to);
}

/** The template that the position is in, or on the key of. White space at its end is no part of it to YAML. */
export function templateAt(state: EditorState, position: number): TemplatePlace | undefined {
  const line = state.doc.lineAt(position);
  const before = line.text.slice(0, position - line.from).trimEnd();
  const [here] = placesIn(state, position, position);
  if (here || before) return here ?? placesIn(state, line.from + before.length, position)[0];
  // An empty line belongs to the block above it, if it is indented further than that block's key.
  const end = state.sliceDoc(0, position).trimEnd().length;
  const [above] = placesIn(state, end, end);
  const margin = above && /^[\s-]*/.exec(state.doc.lineAt(above.scalar.from).text)?.[0].length;
  return above && above.from > above.scalar.from + 1 && position - line.from > (margin ?? 0)
    ? above
    : undefined;
}

function styleOf(tokens: Token[], index: number, language: TemplateType): string {
  const { kind } = tokens[index] as Token;
  if (kind !== 'name' && kind !== 'variable') return kind;
  if (tokens[index + 1]?.text === '(') return 'function';
  if (kind === 'variable' || language === TemplateType.JSONATA) return kind;
  if (isDot(tokens[index - 1])) return tokens[index - 2]?.text === '$' ? 'variable' : kind;
  const isKey = tokens[index + 1]?.text === ':' && ['{', ','].includes(tokens[index - 1]?.text ?? '');
  return isKey ? kind : 'variable';
}

function decorate({ state, viewport }: EditorView) {
  const { language } = state.facet(templates);
  const marks: Range<Decoration>[] = [];
  for (const place of placesIn(state, viewport.from, viewport.to)) {
    if (place.to - place.from > LONGEST_HIGHLIGHTED) continue;
    const { source, positionOf } = readTemplate(state, place);
    const tokens = tokensOf(source, language);
    tokens.forEach(({ from, text }, index) => {
      const mark = Decoration.mark({ class: `wf-code-${styleOf(tokens, index, language)}` });
      marks.push(mark.range(positionOf(from), positionOf(from + text.length)));
    });
  }
  return Decoration.set(marks, true);
}

/** With the highest precedence its marks are inside those of YAML, and so their colours win. */
export const templateHighlighting = Prec.highest(
  ViewPlugin.define(
    (view) => ({
      decorations: decorate(view),
      update({ docChanged, viewportChanged, startState, state, transactions }) {
        const isParsed = syntaxTree(startState) !== syntaxTree(state);
        const isReconfigured = transactions.some(({ reconfigured }) => reconfigured);
        if (docChanged || viewportChanged || isParsed || isReconfigured) this.decorations = decorate(view);
      },
    }),
    { decorations: ({ decorations }) => decorations },
  ),
);
