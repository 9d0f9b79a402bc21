import { useState } from 'preact/hooks';

/** What the user has changed of a workflow and its input. */
export interface Draft {
  text?: string;
  input?: string;
}

const PREFIX = 'wakeflow/draft/';

function readDrafts(): Map<string, Draft> {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
  return new Map(keys.map((key) => [key.slice(PREFIX.length), JSON.parse(localStorage[key])]));
}

/** The drafts by path. They are kept in the page's `localStorage`; `problem` says when one does not fit there. */
export function useDrafts() {
  const [drafts] = useState(readDrafts);
  const [{ problem }, report] = useState<{ problem?: string }>({});
  const save = (path: string, changes: Draft | undefined) => {
    const draft = changes && { ...drafts.get(path), ...changes };
    if (draft) drafts.set(path, draft);
    else drafts.delete(path);
    try {
      // The workflow is stored first, so that an input which is too large cannot cost it its changes.
      if (draft)
        for (const kept of [{ text: draft.text }, draft])
          localStorage.setItem(PREFIX + path, JSON.stringify(kept));
      else localStorage.removeItem(PREFIX + path);
      report({});
    } catch {
      report({ problem: 'This is too large to keep for the next time. It can still be run.' });
    }
  };
  return { drafts, save, problem };
}
