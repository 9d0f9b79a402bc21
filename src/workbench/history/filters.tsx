import { useId } from 'preact/hooks';
import { RUN_STATUSES } from '../../store/status.js';
import { useConnection, useLoaded } from '../connection.js';
import { useNavigation } from '../navigation.js';
import { Choice } from '../parts.js';
import { AGES, type Filter } from '../place.js';

const TIMES = [
  ['', 'Any time'],
  ...Object.keys(AGES).map((age) => [age, `Last ${age}`] as const),
  ['between', 'Between…'],
] as const;

/** A tag is found only as a whole, so those that begin with the text are offered. */
function Search({ text, onChange }: { text: string; onChange(text: string): void }) {
  const { ask } = useConnection();
  const list = useId();
  const { data: tags } = useLoaded(text, () => ask('tags', { prefix: text.trim() }));
  return (
    <>
      <input
        type="search"
        class="wf-search"
        aria-label="Tag or id"
        placeholder="Search by tag or id"
        autocomplete="off"
        list={list}
        value={text}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      <datalist id={list}>
        {tags?.map((tag) => (
          <option key={tag} value={tag} />
        ))}
      </datalist>
    </>
  );
}

export function Filters({ workflows }: { workflows: string[] }) {
  const { ask } = useConnection();
  const { place, go } = useNavigation();
  const { filter } = place;
  const { data: used = [] } = useLoaded('workflows', () => ask('workflows', {}));
  const names = [...new Set([...workflows, ...used, filter.workflow])].filter(Boolean);
  const set = (key: keyof Filter) => (value: string) => {
    // Back undoes what was typed as a whole, and not each key.
    const replaces = ['search', 'from', 'to'].includes(key) && filter[key] !== '' && value !== '';
    go({ filter: { ...filter, [key]: value }, cursors: [] }, { replaces });
  };
  const bound = (label: string, key: 'from' | 'to') => (
    <label>
      {label}
      <input
        type="datetime-local"
        value={filter[key]}
        onChange={({ currentTarget }) => set(key)(currentTarget.value)}
      />
    </label>
  );
  return (
    <>
      <Search text={filter.search} onChange={set('search')} />
      <Choice
        label="Workflow"
        value={filter.workflow}
        options={[['', 'All'], ...names]}
        onChange={set('workflow')}
      />
      <Choice
        label="Status"
        value={filter.status}
        options={[['', 'All'], ...RUN_STATUSES]}
        onChange={set('status')}
      />
      <Choice label="Time" value={filter.age} options={TIMES} onChange={set('age')} />
      {filter.age === 'between' && [bound('From', 'from'), bound('To', 'to')]}
    </>
  );
}
