import type { ListOptions } from '../../runtime/types.js';
import { RUN_STATUSES } from '../../store/status.js';
import { Choice } from '../parts.js';

const AGES = [
  ['', 'Any time'],
  ['3600000', 'Last hour'],
  ['86400000', 'Last day'],
  ['604800000', 'Last week'],
  ['between', 'Between…'],
] as const;
const MINUTE = 60_000;

export const NO_FILTER = { workflow: '', status: '', age: '', from: '', to: '' };
type Filter = typeof NO_FILTER;

export function toQuery({ workflow, status, age, from, to }: Filter): ListOptions {
  const kind = { workflow: workflow || undefined, status: (status || undefined) as ListOptions['status'] };
  if (age !== 'between') return { ...kind, since: age ? Date.now() - Number(age) : undefined };
  // The last minute counts in full.
  return { ...kind, since: Date.parse(from) || undefined, until: Date.parse(to) + MINUTE || undefined };
}

interface FilterProps {
  filter: Filter;
  workflows: string[];
  onChange(filter: Filter): void;
}

export function Filters({ filter, workflows, onChange }: FilterProps) {
  const set = (key: keyof Filter) => (value: string) => onChange({ ...filter, [key]: value });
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
      <Choice
        label="Workflow"
        value={filter.workflow}
        options={[['', 'All'], ...workflows]}
        onChange={set('workflow')}
      />
      <Choice
        label="Status"
        value={filter.status}
        options={[['', 'All'], ...RUN_STATUSES]}
        onChange={set('status')}
      />
      <Choice label="Time" value={filter.age} options={AGES} onChange={set('age')} />
      {filter.age === 'between' && [bound('From', 'from'), bound('To', 'to')]}
    </>
  );
}
