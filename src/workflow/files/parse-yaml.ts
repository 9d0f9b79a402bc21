import * as yaml from 'yaml';
import type { Limits } from '../../templates/limits.js';
import { TextCache } from '../../templates/text-cache.js';
import { type Dictionary, isRecord, setField } from '../../values/dictionary.js';
import { type Key, offsetInside, type Written } from './source.js';

/** The text is not YAML, or goes beyond a limit. */
export class YamlFault extends Error {
  constructor(
    message: string,
    readonly offset: number,
    readonly isSyntax = true,
  ) {
    super(message);
  }
}

export interface Yaml {
  value: unknown;
  /** Where what was typed is probably not what was read. */
  remarks: { offset: number; message: string }[];
  writtenAt(path: Key[]): Written;
  /** Of the key at `path` or, with `inside`, of that character of its value; else of what is nearest. */
  offsetOf(path: Key[], inside?: number): number;
}

type Node = yaml.ParsedNode | null;

const OPTIONS = { schema: 'core', merge: false, uniqueKeys: false, resolveKnownTags: false } as const;

/** Before the nodes are made, since that recurses. */
function checkNesting(root: yaml.CST.Token, { fileDepth }: Limits): void {
  const left = [{ token: root.type === 'document' ? root.value : null, depth: 1 }];
  for (const { token, depth } of left) {
    if (!yaml.CST.isCollection(token)) continue;
    if (depth > fileDepth)
      throw new YamlFault(
        `the file is nested more than ${fileDepth} levels deep (limits.fileDepth)`,
        token.offset,
        false,
      );
    for (const { key, value } of token.items)
      left.push({ token: key, depth: depth + 1 }, { token: value, depth: depth + 1 });
  }
}

const isMergeKey = (key: Node) =>
  yaml.isScalar(key) && key.type === 'PLAIN' && key.value === '<<' && !key.tag;

const STANDARD = 'tag:yaml.org,2002:';

/** Forms of the standard tags that the parser leaves as text. */
const LAX_FORMS: Record<string, [RegExp, (source: string) => unknown]> = {
  [`${STANDARD}int`]: [
    /^[-+]?0(b[01]+|o[0-7]+|x[\da-fA-F]+)$/,
    (text) => Number(text.replace(/^[-+]/, '')) * (text[0] === '-' ? -1 : 1),
  ],
  [`${STANDARD}float`]: [/^[-+]?\d+$/, Number],
  [`${STANDARD}map`]: [/^$/, () => ({})],
  [`${STANDARD}seq`]: [/^$/, () => []],
};

const unfitTag = (tag: string, offset: number) =>
  new YamlFault(
    `the tag ${tag.replace(STANDARD, '!!')} is unknown, or does not fit its value. Put a text that starts with "!" in quotes`,
    offset,
  );

function readScalar({ value, source, tag, type, range }: yaml.Scalar.Parsed): unknown {
  // To YAML a lone `!` is a tag that changes nothing. To whoever typed it, it is "not".
  if (tag === '!' && type === 'PLAIN') return `! ${source}`;
  if (tag === '!') throw unfitTag(tag, range[0]);
  // Digits that no number can hold, such as a hash like 12e4567, are text.
  if (typeof value === 'number' && !Number.isFinite(value) && /\d/.test(source)) return source;
  if (typeof value !== 'string' || !tag || tag === `${STANDARD}str`) return value;
  const [form, read] = Object.hasOwn(LAX_FORMS, tag) ? (LAX_FORMS[tag] ?? []) : [];
  if (form?.test(source)) return read?.(source);
  throw unfitTag(tag, range[0]);
}

/** A key is text, so `01` and `2.10` stay as they are. */
const nameOf = (key: Node, value: unknown) =>
  yaml.isScalar(key) && !key.tag && key.source ? key.source : String(value);

function remarkOn({ value, source, tag, type, range }: yaml.Scalar.Parsed, text: string): string | undefined {
  if (tag || type !== 'PLAIN') return undefined;
  const isOtherNumber =
    typeof value === 'number' && /^(\+|-?0\d|-?\d{16,}$)/.test(source) && String(value) !== source;
  if (isOtherNumber) return `${source} is read as the number ${value}. Put it in quotes to keep it as it is.`;
  const isCut = typeof value === 'string' && /^ #[^\s#]/.test(text.slice(range[1], range[1] + 3));
  return isCut
    ? 'the text ends before " #", which begins a comment. If that is part of it, put the text in quotes.'
    : undefined;
}

/** Makes the values of a document. An alias gives the very object that its anchor does. */
class Builder {
  readonly targets = new Map<Node, Node>();
  readonly remarks: Yaml['remarks'] = [];
  private readonly anchors = new Map<string, { node: Node; value?: unknown; aliases?: number }>();
  /** A few aliases of aliases can stand for billions of values, so each counts for all that it holds. */
  private aliases = 0;

  constructor(
    private readonly text: string,
    private readonly limits: Limits,
  ) {}

  build(node: Node, isKey = false): unknown {
    if (!node) return null;
    if (yaml.isAlias(node)) return this.resolve(node, node.source, node.range[0]);
    if (!yaml.isScalar(node) && node.tag && node.tag !== STANDARD + (yaml.isMap(node) ? 'map' : 'seq'))
      throw unfitTag(node.tag, node.range[0]);
    const message = yaml.isScalar(node) && !isKey && remarkOn(node, this.text);
    if (message) this.remarks.push({ offset: node.range[0], message });
    const anchored = node.anchor ? { node } : undefined;
    const before = this.aliases;
    if (anchored) this.anchors.set(node.anchor as string, anchored);
    let value: unknown;
    if (yaml.isMap(node)) value = this.buildMapping(node.items);
    else value = yaml.isSeq(node) ? node.items.map((item) => this.build(item)) : readScalar(node);
    if (anchored) Object.assign(anchored, { value, aliases: this.aliases - before });
    return value;
  }

  private resolve(alias: Node, name: string, offset: number): unknown {
    const anchored = this.anchors.get(name);
    if (!anchored) throw new YamlFault(`the alias *${name} has no anchor before it`, offset);
    if (anchored.aliases === undefined)
      throw new YamlFault(`the alias *${name} is inside what it refers to`, offset, false);
    const { yamlAliases } = this.limits;
    this.aliases += 1 + anchored.aliases;
    if (this.aliases > yamlAliases)
      throw new YamlFault(
        `the file expands more than ${yamlAliases} aliases (limits.yamlAliases)`,
        offset,
        false,
      );
    this.targets.set(alias, anchored.node);
    return anchored.value;
  }

  private buildMapping(pairs: { key: Node; value: Node }[]): Dictionary {
    const mapping: Dictionary = {};
    const written = new Set<string>();
    for (const pair of pairs) {
      const offset = pair.key?.range[0] ?? 0;
      const key = this.build(pair.key, true);
      const value = this.build(pair.value);
      if (Object(key) === key) throw new YamlFault('a key must be text, and not a list or a mapping', offset);
      if (isMergeKey(pair.key)) {
        for (const source of Array.isArray(value) ? value : [value]) {
          if (!isRecord(source)) throw new YamlFault('"<<" takes a mapping, or a list of mappings', offset);
          for (const [name, member] of Object.entries(source))
            if (!Object.hasOwn(mapping, name)) setField(mapping, name, member);
        }
        continue;
      }
      const name = nameOf(pair.key, key);
      if (written.has(name)) throw new YamlFault(`duplicated key "${name}"`, offset);
      written.add(name);
      setField(mapping, name, value);
    }
    return mapping;
  }
}

function startOfText({ type, range }: yaml.Scalar.Parsed, text: string): number {
  const isBlock = type === 'BLOCK_LITERAL' || type === 'BLOCK_FOLDED';
  return isBlock ? text.indexOf('\n', range[0]) : range[0] + Number(type !== 'PLAIN');
}

function locator(root: Node, targets: Map<Node, Node>, text: string): Pick<Yaml, 'offsetOf' | 'writtenAt'> {
  type Entry = { key?: Node; value: Node };
  const resolve = (node: Node = null) => targets.get(node) ?? node;
  const childOf = (parent: Node, key: Key): Entry | undefined => {
    const node = resolve(parent);
    if (yaml.isSeq(node))
      return typeof key === 'number' && key < node.items.length
        ? { value: node.items[key] as Node }
        : undefined;
    if (!yaml.isMap(node)) return undefined;
    const own = node.items.find(
      (pair) => yaml.isScalar(pair.key) && nameOf(pair.key, pair.key.value) === key,
    );
    const merged = own
      ? []
      : node.items
          .filter((pair) => isMergeKey(pair.key))
          .flatMap(({ value }) => (yaml.isSeq(value) ? value.items : [value]));
    return own ?? merged.map((source) => childOf(source as Node, key)).find(Boolean);
  };
  const writtenAt = (path: Key[]) => {
    const found = path.reduce<Entry | undefined>((at, key) => at && childOf(at.value, key), { value: root });
    const value = resolve(found?.value);
    return {
      text: yaml.isScalar(value) && value.type === 'PLAIN' && !value.tag ? value.source : undefined,
      keyValue: yaml.isScalar(found?.key) ? found.key.value : undefined,
    };
  };
  const offsetOf: Yaml['offsetOf'] = (path, inside) => {
    let found: Entry = { value: root };
    const startOf = (node: Node | undefined) => resolve(node)?.range[0];
    for (const key of path) {
      const child = childOf(found.value, key);
      if (!child) return startOf(found.value) ?? 0;
      found = child;
    }
    const value = resolve(found.value);
    if (inside !== undefined && yaml.isScalar(value) && value.source)
      return offsetInside(text, startOfText(value, text), value.source, inside);
    return startOf(found.key) ?? startOf(value) ?? 0;
  };
  return { offsetOf, writtenAt };
}

const isNothing = (document: yaml.Document.Parsed | undefined) =>
  !document?.directives.docStart && yaml.isScalar(document?.contents) && document.contents.source === '';

/** Values are built anew each time, since a workflow can change those of its bindings. */
const composed = /* @__PURE__ */ new TextCache<yaml.Document.Parsed[]>();

function compose(text: string, limits: Limits): yaml.Document.Parsed[] {
  const tokens = [...new yaml.Parser().parse(text)];
  for (const token of tokens) checkNesting(token, limits);
  const documents: yaml.Document.Parsed[] = [
    ...new yaml.Composer(OPTIONS).compose(tokens, true, text.length),
  ];
  // An end marker before the first document ends nothing.
  while (documents.length > 1 && isNothing(documents[0])) documents.shift();
  return documents;
}

/** YAML 1.2 with the core schema, and with merge keys. */
export function parseYaml(text: string, limits: Limits): Yaml {
  const documents = composed.get(text, limits) ?? composed.set(text, limits, compose(text, limits));
  const builder = new Builder(text, limits);
  const values = documents.map(({ errors, contents }) => {
    const fault = errors.find(({ code }) => code !== 'KEY_OVER_1024_CHARS');
    if (fault) throw new YamlFault(fault.message, fault.pos[0]);
    return builder.build(contents);
  });
  const another = documents.find((_document, index) => index > 0 && values[index] !== null);
  if (another)
    throw new YamlFault('the file holds several YAML documents; a workflow is one', another.range[0], false);
  return {
    value: values[0],
    remarks: builder.remarks,
    ...locator(documents[0]?.contents ?? null, builder.targets, text),
  };
}
