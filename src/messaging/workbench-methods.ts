import { expect, expectId, readListOptions } from '../runtime/arguments.js';
import type { Core } from '../runtime/core.js';
import { withoutCode } from '../runtime/definitions.js';
import { timeOfId } from '../runtime/run-id.js';
import { readHeads } from '../store/queries.js';
import { Refusal } from '../store/refusal.js';
import type { RunHead } from '../store/schema.js';
import type { Dictionary } from '../templates/values.js';
import { WorkflowCreationError } from '../workflow/errors.js';
import { normalizePath } from '../workflow/paths.js';
import { type RegisteredFile, registry } from '../workflow/registry.js';
import { type Method, ownPagesOnly } from './methods.js';
import type { FileText, RunSummary } from './protocol.js';

const toText = ({ path, content }: RegisteredFile): FileText => ({
  path,
  text: typeof content === 'string' ? content : JSON.stringify(withoutCode(content), null, 2),
});

const summarize = ({ id, workflow, status }: RunHead): RunSummary => ({
  id,
  workflow,
  status,
  createdAt: timeOfId(id),
});

/** What the workbench needs beyond the runtime's methods. */
export function workbenchMethods(core: Core, allowsDrafts: boolean): Record<string, Method> {
  const { database, definitions } = core.services;
  const compileDraft = ({ path, text }: Dictionary) => {
    if (!allowsDrafts)
      throw new Refusal(
        'FORBIDDEN',
        'Drafts are off. serveExtension(runtime, { drafts: true }) turns them on.',
      );
    expect(
      typeof path === 'string' && normalizePath(path) !== '' && typeof text === 'string',
      'A draft',
      'a path and a text',
      path,
    );
    return definitions.draft({ path: normalizePath(path as string), content: text as string });
  };
  const methods: Record<string, Method> = {
    'workbench.files': () => ({ files: [...registry.files.values()].map(toText), allowsDrafts }),
    'workbench.runs': (options) =>
      database.transact('readonly', async (transaction) => {
        const { filter, size } = readListOptions(options);
        return (await readHeads(transaction, filter, size)).map(summarize);
      }),
    'workbench.run': ({ id, withFiles }) =>
      database.transact('readonly', async (transaction) => {
        const head = await transaction.objectStore('runs').get(expectId(id));
        const definition = withFiles
          ? await transaction.objectStore('definitions').get(head?.definition ?? '')
          : undefined;
        return head && { ...summarize(head), files: definition?.files.map(toText) };
      }),
    async 'workbench.check'(draft) {
      try {
        await compileDraft(draft);
        return [];
      } catch (error) {
        if (error instanceof WorkflowCreationError) return error.problems;
        throw error;
      }
    },
    'workbench.start': async (draft, { requestId }) =>
      core.startDraft(await compileDraft(draft), draft.input, { requestId }),
  };
  return Object.fromEntries(
    Object.entries(methods).map(([name, method]) => [name, ownPagesOnly(name, method)]),
  );
}
