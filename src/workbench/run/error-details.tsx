import type { RunError } from '../../workflow/types.js';
import { RunsLink } from '../navigation.js';
import { ValueView } from '../value-view.js';

const LONGEST_STACK = 20_000;

/** What an error holds besides its message. `owner` tells it from the others on the page. */
export function ErrorDetails({ error, owner }: { error: RunError; owner: string }) {
  const { stack, cause, details } = error;
  return (
    <>
      {typeof details?.child === 'string' && (
        <p>
          <RunsLink to={{ runId: details.child }}>Show the child run that failed</RunsLink>
        </p>
      )}
      {(cause !== undefined || details) && (
        <div class="wf-pair">
          {cause !== undefined && (
            <ValueView title="Cause" label={`Cause of the ${owner}'s error`} value={cause} />
          )}
          {details && <ValueView title="Details" label={`Details of the ${owner}'s error`} value={details} />}
        </div>
      )}
      {stack && (
        <details class="wf-trace">
          <summary>Stack</summary>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls has to be reachable by keyboard */}
          <pre class="wf-value" tabIndex={0}>
            {stack.slice(0, LONGEST_STACK)}
          </pre>
        </details>
      )}
    </>
  );
}
