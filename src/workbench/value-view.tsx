import { useState } from 'preact/hooks';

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
  if (Object(value).constructor !== Object || value === undefined || value === null) return undefined;
  const keys = Object.keys(value as object);
  return {
    count: keys.length,
    slice: (end) => keys.slice(0, end).map((key) => [key, Reflect.get(value as object, key)]),
  };
}

function Leaf({ value }: { value: unknown }) {
  const [shown, setShown] = useState(TEXT_PAGE);
  if (typeof value !== 'string') {
    const text =
      value instanceof Date
        ? value.toJSON()
        : ArrayBuffer.isView(value)
          ? `${value.byteLength} bytes`
          : String(value);
    return <span class="wf-literal">{text}</span>;
  }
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
  const members = membersOf(value);
  const [isOpen, setOpen] = useState(name === undefined || (members?.count ?? 0) <= lines);
  const [shown, setShown] = useState(PAGE);
  const label = name !== undefined && <span class="wf-key">{name.slice(0, 200)}: </span>;
  const isList = Array.isArray(value);
  if (!members?.count)
    return (
      <div>
        {label}
        {members ? isList ? '[]' : '{}' : <Leaf value={value} />}
      </div>
    );
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        {label}
        <span class="wf-faint">
          {members.count.toLocaleString()} {isList ? 'item' : 'field'}
          {members.count > 1 && 's'}
        </span>
      </summary>
      {isOpen &&
        members
          .slice(shown)
          .map(([key, member]) => <Node key={key} name={key} value={member} lines={lines / members.count} />)}
      {isOpen && members.count > shown && (
        <button type="button" onClick={() => setShown(shown + 5 * PAGE)}>
          Show more
        </button>
      )}
    </details>
  );
}

/** Any value as a tree of text, of which only what is open is drawn. */
export function ValueView({
  label,
  value,
  missing = 'None',
}: {
  label: string;
  value: unknown;
  missing?: string;
}) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls has to be reachable by keyboard
    <section class="wf-value" aria-label={label} tabIndex={0}>
      {value === undefined ? (
        <span class="wf-faint">{missing}</span>
      ) : (
        <Node value={value} lines={OPEN_LINES} />
      )}
    </section>
  );
}
