import { expect, expectId, readAfterOption } from '../../runtime/arguments.js';
import type { RuntimeParts } from '../../runtime/assemble.js';
import type { Runtime } from '../../runtime/types.js';
import { refusal } from '../../store/refusal.js';
import { exportPortion } from '../../store/transfer/export.js';
import type { Dictionary } from '../../values/dictionary.js';
import { firstPortion } from '../../values/portions.js';
import { LIVE, withoutCode } from '../../workflow/code-marks.js';
import { type Problem, WorkflowCreationError } from '../../workflow/errors.js';
import { unpacked } from '../../workflow/files/packed.js';
import type { RegisteredFile } from '../../workflow/files/registry.js';
import type { ReadingOptions } from '../../workflow/load/load-root.js';
import { CHECKS_NAMES, ON_WARNING } from '../../workflow/problems/problems.js';
import {
  type Drafted,
  type FileText,
  type Sources,
  WORKBENCH_TAG,
  type WorkbenchMethods,
} from '../workbench-protocol.js';
import { type Method, ownPagesOnly } from './methods.js';
import { findingMethods } from './workbench-finding.js';
import { scheduleMethods } from './workbench-schedules.js';

function toText({ path, content: registered }: RegisteredFile): FileText {
  const content = unpacked(registered);
  if (typeof content === 'string') return { path, text: content };
  const text = JSON.stringify(withoutCode(content), null, 2);
  return { path, text, holdsCode: text.includes(`"${LIVE}"`) };
}

const toSources = (files: RegisteredFile[], { templateType, rootPath }: ReadingOptions): Sources => ({
  files: files.map(toText),
  options: { templateType, rootPath },
});

/** Each worker has revisions of its own, so the first answer after a stop is always news. */
function revisionsOf({ changes, platform }: RuntimeParts): WorkbenchMethods['revision'] {
  let current: { revision: string; outdated: Promise<unknown> } | undefined;
  const latest = () => {
    current ??= {
      revision: platform.randomUUID(),
      outdated: new Promise((resolve) => {
        const unsubscribe = changes.subscribe(undefined, () => {
          current = undefined;
          resolve(unsubscribe());
        });
      }),
    };
    return current;
  };
  return async ({ known }) => {
    if (known === latest().revision) await latest().outdated;
    return latest().revision;
  };
}

/** What the workbench needs beyond the runtime's methods. */
export function workbenchMethods(
  runtime: Runtime,
  parts: RuntimeParts,
  allowsDrafts: boolean,
): Record<string, Method> {
  const { database, definitions, history, redact } = parts;
  const compileDraft = ({ path, drafts }: Drafted, options = definitions.options) => {
    if (!allowsDrafts)
      throw refusal('FORBIDDEN', 'Drafts are off. serveExtension(runtime, { drafts: true }) turns them on.');
    const isDraft = (draft: FileText) => typeof draft?.path === 'string' && typeof draft.text === 'string';
    const areDrafts = Array.isArray(drafts) && drafts.every(isDraft);
    expect(areDrafts, 'drafts', 'a list of paths with their texts', drafts);
    return definitions.draft(
      String(path),
      drafts.map((draft) => ({ path: draft.path, content: draft.text })),
      options,
    );
  };
  const methods: WorkbenchMethods = {
    ...findingMethods(parts),
    ...scheduleMethods(runtime, parts),
    files: async () => ({
      ...toSources([...definitions.registry.files.values()], definitions.options),
      allowsDrafts,
    }),
    async constants() {
      if (!allowsDrafts) return { modules: [], options: {} };
      const { creationTimeBindings, bindingsPaths } = definitions.options;
      const dataOf = (exports = {}) => withoutCode({ ...exports }) as Dictionary;
      return {
        modules: [...new Set(definitions.registry.modules.values())].map(({ path, content }) => ({
          path,
          content: dataOf(content),
        })),
        options: { bindingsPaths, creationTimeBindings: dataOf(creationTimeBindings) },
      };
    },
    revision: revisionsOf(parts),
    run: ({ id, after }) =>
      database.transact('readonly', async (transaction) => {
        const first = readAfterOption({ after }) + 1;
        const head = await transaction.objectStore('runs').get(expectId(id));
        if (!head) return undefined;
        const all = await history.read(transaction, head, first);
        const events = firstPortion(all);
        const stored =
          first === 0 && (await transaction.objectStore('definitions').get(head.definition ?? ''));
        const sources = stored ? toSources(stored.files, stored.options as ReadingOptions) : undefined;
        const { workflow, status, caller, tags = [], parent } = head;
        const hasMore = events.length < all.length;
        return { id, workflow, status, caller, tags, parent, events, hasMore, sources };
      }),
    export: (cursor) => exportPortion(database, redact, cursor),
    async import({ url }) {
      expect(String(url).startsWith('blob:'), 'url', 'that of a blob', url);
      return runtime.import(await (await fetch(url)).text());
    },
    signal: ({ id, name, to, payload }, { requestId = parts.platform.randomUUID() }) =>
      parts.cache.signal(expectId(id), name, payload, { id: requestId, to }),
    async check(draft) {
      const warnings: Problem[] = [];
      const checking = { [CHECKS_NAMES]: true, [ON_WARNING]: (warning: Problem) => warnings.push(warning) };
      try {
        await compileDraft(draft, { ...definitions.options, ...checking });
        return { errors: [], warnings };
      } catch (error) {
        if (error instanceof WorkflowCreationError) return { errors: error.problems, warnings };
        throw error;
      }
    },
    start: async (draft, { requestId }) =>
      parts.starter.startDraft(await compileDraft(draft), draft.input, [WORKBENCH_TAG], { requestId }),
  };
  return Object.fromEntries(
    Object.entries(methods).map(([name, method]) => [
      `workbench.${name}`,
      ownPagesOnly(`workbench.${name}`, method as Method),
    ]),
  );
}
