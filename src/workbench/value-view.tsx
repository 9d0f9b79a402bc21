import { useMemo, useState } from 'preact/hooks';
import { jsonText } from '../log/json-text.js';
import { isPlainObject } from '../values/dictionary.js';
import { download } from './files.js';
import { countText } from './format.js';
import { Button } from './parts.js';

const PAGE = 100;
const TEXT_PAGE = 2000;
/** Values are opened at first until about this many lines show. */
const OPEN_LINES = 60;

function membersOf(value: unknown): { count: number; slice(end: number): [string, unknown][] } | undefined {
  if (value instanceof Map || value instanceof Set) return membersOf([...value]);
  if (Array.isArray(value))
    return {
      count: value.length,
      slice: (end) => value.slice(0, end).map((item, index) => [String(index), item]),
    };
  if (!isPlainObject(value)) return undefined;
  const keys = Object.keys(value);
  return {
    count: keys.length,
    slice: (end) => keys.slice(0, end).map((key) => [key, value[key]]),
  };
}

function literalText(value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (value instanceof Blob) return countText(value.size, 'byte');
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return countText(value.byteLength, 'byte');
  return typeof value === 'function' ? 'a function' : String(value);
}

function Leaf({ value }: { value: unknown }) {
  const [shown, setShown] = useState(TEXT_PAGE);
  if (typeof value !== 'string') return <span class="wf-literal">{literalText(value)}</span>;
  return (
    <span class="wf-text">
      {JSON.stringify(value.slice(0, shown))}
      {value.length > shown && (
        <button type="button" onClick={() => setShown(shown + 10 * TEXT_PAGE)}>
          {(value.length - shown).toLocaleString()} more characters
        </button>
      )}
    </span>
  );
}

function Node({ name, value, lines }: { name?: string; value: unknown; lines: number }) {
  const members = useMemo(() => membersOf(value), [value]);
  const [chosen, setOpen] = useState<boolean>();
  const isOpen = chosen ?? (name === undefined || (members?.count ?? 0) <= lines);
  const [shown, setShown] = useState(PAGE);
  const label = name !== undefined && <span class="wf-key">{name.slice(0, 200)}: </span>;
  const isList = !isPlainObject(value);
  if (!members?.count)
    return (
      <div>
        {label}
        {members ? isList ? '[]' : '{}' : <Leaf value={value} />}
      </div>
    );
  return (
    <details open={isOpen} onToggle={({ currentTarget: { open } }) => open !== isOpen && setOpen(open)}>
      <summary>
        {label}
        <span class="wf-faint">{countText(members.count, isList ? 'item' : 'field')}</span>
      </summary>
      {isOpen &&
        members
          .slice(shown)
          .map(([key, member]) => <Node key={key} name={key} value={member} lines={lines / members.count} />)}
      {isOpen && members.count > shown && (
        <Button label="Show more" onClick={() => setShown(shown + 5 * PAGE)} />
      )}
    </details>
  );
}

interface ValueProps {
  /** Above it. */
  title: string;
  /** What tells it from the others on the page. */
  label: string;
  value: unknown;
  missing?: string;
}

/** Any value as a tree of text, of which only what is open is drawn. */
export function ValueView({ title, label, value, missing = 'None' }: ValueProps) {
  const [copied, setCopied] = useState<{ value: unknown }>();
  const copy = () => navigator.clipboard.writeText(jsonText(value, 2)).then(() => setCopied({ value }));
  const save = () => download(`${title.toLowerCase()}.json`, jsonText(value, 2));
  const isCopied = copied && copied.value === value;
  return (
    <div class="wf-titled">
      <div class="wf-bar">
        <h4 class="wf-grow">{title}</h4>
        {value !== undefined && (
          <>
            <Button
              label={isCopied ? 'Copied' : 'Copy'}
              look="quiet"
              title={`Copy as JSON: ${label}`}
              onClick={copy}
            />
            <Button label="Save" look="quiet" title={`Save as JSON: ${label}`} onClick={save} />
          </>
        )}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls has to be reachable by keyboard */}
      <section class="wf-value" aria-label={label} tabIndex={0}>
        {value === undefined ? (
          <span class="wf-faint">{missing}</span>
        ) : (
          <Node value={value} lines={OPEN_LINES} />
        )}
      </section>
    </div>
  );
}
