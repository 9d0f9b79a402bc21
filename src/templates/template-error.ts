/** A template that cannot be parsed, or that failed by a rule of its language or by a limit. */
export class TemplateError extends Error {
  override name = 'TemplateError';
  readonly code: string;
  /** Offset in the template's source, where it is known. */
  position: number | undefined;

  constructor(message: string, code: string, position?: number) {
    super(message);
    this.code = code;
    this.position = position;
  }
}
