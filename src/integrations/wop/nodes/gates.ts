import { codedError } from '../../core/checks.js';
import type { Edge, Node } from '../definition/types.js';
import { ANY, closed, listOf, NAME, OBJECT, objectOf, TEXT, wholeFrom } from '../schema-parts.js';
import type { NodeType } from './node-type.js';

const ACTIONS = ['accept', 'reject', 'refine', 'edit-accept'];

const actionsOf = ({ config }: Node): string[] => config.actions ?? ['accept', 'reject'];
const titleOf = ({ id, config }: Node): string => config.title ?? id;

const looksAtAnswer = ({ condition }: Edge) => /^(outputs?\.)?(action|approved)$/.test(condition?.left ?? '');

const waitAt = ({ id, config }: Node, request: object) => ({
  waitFor: { signal: id, ...request, ...(config.timeoutMs && { timeout: config.timeoutMs }) },
});

export const approvalGate: NodeType = {
  config: objectOf(
    {},
    {
      title: NAME,
      description: TEXT,
      actions: { ...listOf({ enum: ACTIONS }), minItems: 1, uniqueItems: true },
      timeoutMs: wholeFrom(0),
    },
  ),
  faultOf: ({ config: { requiredApprovals = 1, approversList = [] } }) =>
    requiredApprovals === 1 && approversList.length === 0
      ? undefined
      : 'requiredApprovals and approversList are not translated. The key that started the run answers alone.',
  prepare({ node }) {
    const { description, artifactId = node.id, artifactType = 'approval' } = node.config;
    const data = { artifactId, artifactType, title: titleOf(node), description, actions: actionsOf(node) };
    return { interrupt: { kind: 'approval', data } };
  },
  body: (node) => waitAt(node, { prompt: titleOf(node), actions: actionsOf(node) }),
  finish({ node, plan }, answer) {
    const approved = answer.action === 'accept' || answer.action === 'edit-accept';
    const onward = plan.edges.filter(({ sourceNodeId }) => sourceNodeId === node.id);
    // A node that does not look at the answer must not run without an approval.
    if (approved || (onward.length > 0 && onward.every(looksAtAnswer)))
      return { outputs: { ...answer, approved } };
    throw codedError(
      `The approval at "${node.id}" was answered with ${answer.action}`,
      'approval_rejected',
      403,
    );
  },
};

type Question = { id: string; question: string; schema?: object };

export const clarificationGate: NodeType = {
  config: objectOf(
    {
      questions: {
        ...listOf(closed(objectOf({ id: NAME, question: NAME }, { schema: OBJECT }))),
        minItems: 1,
      },
    },
    { timeoutMs: wholeFrom(0) },
  ),
  prepare: ({ node }) => ({
    interrupt: { kind: 'clarification', data: { questions: node.config.questions } },
  }),
  body(node) {
    const questions: Question[] = node.config.questions;
    const answers = objectOf(Object.fromEntries(questions.map(({ id, schema = ANY }) => [id, schema])));
    const prompt = questions.map(({ question }) => question).join('\n');
    return waitAt(node, { prompt, schema: objectOf({ answers }) });
  },
  finish: (_turn, { answers }) => ({ outputs: { answers } }),
};
