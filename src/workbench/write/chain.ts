import { TemplateType } from '../../templates/template.js';
import { isDot, type Token } from '../model/tokens.js';

/** Names that lead from `input` or `bindings` to a value. `null` stands for a value that no names lead to. */
type Chain = string[] | null;

/** Follows the paths of a template, token by token, to tell whose fields a name at its end would be one of. */
class PathReader {
  private readonly isJsonata: boolean;
  private readonly variables = new Map<string, Chain>();
  private readonly open: { context: Chain; afterwards: Chain; assigned: string | undefined }[] = [];
  private context: Chain = ['input'];
  /** The path that is being read, if any is. */
  private path: Chain | undefined;
  private assigned: string | undefined;
  private last: Token | undefined;

  constructor(language: TemplateType) {
    this.isJsonata = language === TemplateType.JSONATA;
  }

  get owner(): Chain {
    return isDot(this.last) ? (this.path ?? null) : this.context;
  }

  read(token: Token): void {
    const { kind, text } = token;
    if (kind === 'comment') return;
    if (isDot(token)) this.path = this.path === undefined ? this.context : this.path;
    else if (kind === 'variable') this.path = this.variable(text);
    else if (kind === 'name' || (kind === 'string' && isDot(this.last))) this.path = this.name(text);
    else if ('([{'.includes(text)) this.enter(text);
    else if (')]}'.includes(text)) this.leave();
    else this.endPath(token);
    this.last = token;
  }

  private variable(text: string): Chain {
    if (text === '$$' || text === '^') return ['input'];
    if (text === '@') return this.path === undefined ? this.context : null;
    if (text === '$') return this.isJsonata ? this.owner : ['bindings'];
    return this.variables.has(text) ? (this.variables.get(text) ?? null) : ['bindings', text.slice(1)];
  }

  private name(text: string): Chain {
    if (!this.isJsonata && !isDot(this.last)) return this.variables.get(text) ?? null;
    return this.owner && [...this.owner, text.replace(/^([`"'])(.*)\1$/, '$2')];
  }

  private enter(bracket: string): void {
    const { context, path, assigned } = this;
    const isMapping = isDot(this.last);
    const isFilter = !isMapping && path !== undefined && bracket !== '(';
    this.open.push({ context, assigned, afterwards: isFilter ? path : null });
    if (isMapping || (isFilter && (this.isJsonata || bracket === '{'))) this.context = path ?? null;
    this.path = undefined;
    this.assigned = undefined;
  }

  private leave(): void {
    const { context = this.context, afterwards = null, assigned } = this.open.pop() ?? {};
    this.context = context;
    this.path = afterwards;
    this.assigned = assigned;
  }

  /** A variable that is given a bare path stands for that path. */
  private endPath({ text }: Token): void {
    if (text === ';' && this.assigned) this.variables.set(this.assigned, this.path ?? null);
    this.assigned = text === (this.isJsonata ? ':=' : '=') ? this.last?.text : undefined;
    if (this.assigned) this.variables.set(this.assigned, null);
    this.path = undefined;
  }
}

export function ownerAfter(tokens: Token[], language: TemplateType): Chain {
  const reader = new PathReader(language);
  for (const token of tokens) reader.read(token);
  return reader.owner;
}
