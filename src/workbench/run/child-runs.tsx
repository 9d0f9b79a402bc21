import { useMemo, useState } from 'preact/hooks';
import { useConnection, useLoaded } from '../connection.js';
import { countText } from '../format.js';
import type { LoadedRun } from '../model/load-run.js';
import { nodeIdOf } from '../model/outline.js';
import { RunsLink } from '../navigation.js';
import { Alert, Button, Status } from '../parts.js';

const PAGE = 10;

/** The id of each child, with the path of its step. Each attempt has a child of its own. */
function childrenOf({ events, outline }: LoadedRun): [id: string, path: string][] {
  const children = new Map<string, string>();
  const startsAndLeaves = (path: string) => {
    const body = outline.nodes.get(nodeIdOf(path))?.step?.body;
    return body?.kind === 'child' && !body.waits;
  };
  for (const { type, payload } of events) {
    const isLeft = type === 'step.completed' && startsAndLeaves(payload.path);
    const id = isLeft ? payload.output?.id : type === 'step.waiting' && payload.child;
    if (typeof id === 'string') children.set(id, payload.path);
  }
  return [...children];
}

/** Links to the runs that this one has started, or only the step at `path`. */
export function ChildRuns({ loaded, path }: { loaded: LoadedRun; path?: string }) {
  const { ask } = useConnection();
  const [count, setCount] = useState(PAGE);
  const all = useMemo(
    () => childrenOf(loaded).filter(([, owner]) => path === undefined || owner === path),
    [loaded, path],
  );
  const shown = all.slice(0, count);
  const ids = shown.map(([id]) => id);
  const { data, error } = useLoaded(ids.join(), async () => (ids.length > 0 ? ask('heads', { ids }) : []));
  if (all.length === 0) return null;
  return (
    <section class="wf-titled" aria-label={path === undefined ? 'Child runs' : 'Child runs of the step'}>
      <h4>{countText(all.length, 'child run')}</h4>
      <Alert text={error} />
      <ul class="wf-children">
        {shown.map(([id, owner]) => {
          const child = data?.find((head) => head.id === id);
          return (
            <li key={id}>
              <RunsLink to={{ runId: id }}>{owner}</RunsLink>
              <span class="wf-faint">{child?.workflow}</span>
              <span>{data && <Status status={child?.status ?? 'deleted'} />}</span>
            </li>
          );
        })}
      </ul>
      {all.length > count && (
        <Button
          label={countText(all.length - count, 'more child run')}
          look="link"
          onClick={() => setCount(count + 10 * PAGE)}
        />
      )}
    </section>
  );
}
