import { type Dictionary, isRecord } from '../../../values/dictionary.js';
import { needsStep, serverError } from '../errors.js';
import { cut, isTooLarge, LIMITS } from '../limits.js';
import type { Answer, Question } from '../types.js';
import type { Host } from './host.js';

/** The keywords that MCP allows in a form. A `pattern` could hang the worker. */
const KEYWORDS =
  `type title description default enum enumNames const minLength maxLength minimum maximum minItems
  maxItems`.split(/\s+/);
const FORMATS: unknown[] = ['email', 'uri', 'date', 'date-time'];

function allowedPartOf(rule: unknown, depth = 0): Dictionary {
  if (!isRecord(rule) || depth > 2) return {};
  const kept = Object.fromEntries(Object.entries(rule).filter(([key]) => KEYWORDS.includes(key)));
  if (FORMATS.includes(rule.format)) kept.format = rule.format;
  if (rule.items) kept.items = allowedPartOf(rule.items, depth + 1);
  for (const key of ['oneOf', 'anyOf'])
    if (Array.isArray(rule[key])) kept[key] = rule[key].map((choice) => allowedPartOf(choice, depth + 1));
  return kept;
}

/** A server's question, within the limits, and without what differs each time that it is asked. */
export function readQuestion(server: string, question: Question): Question {
  const message = cut(String(question?.message), LIMITS.text);
  if (question?.mode === 'url')
    return { mode: 'url', message, url: cut(String(question.url), LIMITS.text) } as Question;
  const { properties = {}, required } = Object(question?.requestedSchema);
  if (isTooLarge(question?.requestedSchema))
    throw serverError(
      server,
      `the schema of its question has more than ${LIMITS.schema} characters`,
      'MCP_TOO_LARGE',
    );
  const requestedSchema = {
    type: 'object',
    properties: Object.fromEntries(
      Object.entries(Object(properties)).map(([name, rule]) => [name, allowedPartOf(rule)]),
    ),
    ...(Array.isArray(required) && { required: required.map(String) }),
  };
  return { mode: 'form', message, requestedSchema } as Question;
}

const fieldsOf = (question: Question): Record<string, Dictionary> =>
  question.mode === 'url' ? {} : (question.requestedSchema.properties as Record<string, Dictionary>);

/** Only `accept` needs the fields. They stand beside `action`, as a form sends them, or in `content`, as MCP has them. */
function schemaOfAnswer(question: Question): Dictionary | undefined {
  if (question.mode === 'url') return undefined;
  const properties = fieldsOf(question);
  const required = (question.requestedSchema.required ?? []).filter(
    (name) => properties[name]?.default === undefined,
  );
  const isClash = Object.hasOwn(properties, 'action');
  const when = (condition: object, then: object, otherwise = {}) => ({
    if: condition,
    then,
    else: otherwise,
  });
  return {
    type: 'object',
    ...(!isClash && { properties }),
    ...when(
      { properties: { action: { const: 'accept' } } },
      when(
        { required: ['content'], properties: { content: { type: 'object' } } },
        { properties: { content: { properties, required } } },
        { required: isClash ? ['content'] : required },
      ),
    ),
  };
}

/** The server gets the fields that it asked for, and no others. */
function toAnswer(question: Question, { action, ...rest }: Dictionary): Answer {
  if (action !== 'accept' || question.mode === 'url') return { action } as Answer;
  const given = isRecord(rest.content) ? rest.content : rest;
  const content = Object.entries(fieldsOf(question))
    .map(([name, rule]) => [name, (Object.hasOwn(given, name) ? given[name] : undefined) ?? rule.default])
    .filter(([, value]) => value !== undefined);
  return { action, content: Object.fromEntries(content) };
}

const ACTIONS = ['accept', 'decline', 'cancel'];

/** Asks the handler if there is one, and otherwise a person. `asker` names the server and what was called. */
export async function answerTo(
  question: Question,
  asker: string,
  host: Host,
  handler: ((question: Question) => Answer | Promise<Answer>) | undefined,
): Promise<Answer> {
  if (handler)
    return host.once('answer', async () => {
      const answer = await handler(structuredClone(question));
      if (ACTIONS.includes(answer?.action)) return toAnswer(question, answer);
      throw new TypeError(
        `An elicitation handler must give { action, content }, with one of ${ACTIONS.join(', ')}`,
      );
    });
  if (!host.canWait)
    throw needsStep(
      `${asker} asks a question. Outside a step, only a handler given to elicitation.onRequest can answer.`,
    );
  const prompt = `${asker} asks:\n${question.message}${question.mode === 'url' ? `\n${question.url}` : ''}`;
  const request = { prompt, schema: schemaOfAnswer(question), actions: ACTIONS };
  return toAnswer(question, await host.ask('elicitation', request));
}
