import { type Dictionary, isRecord, toArray } from '../../values/dictionary.js';

interface PayloadField {
  name: string;
  type: unknown;
  choices: unknown[] | undefined;
  isRequired: boolean;
  rule: Dictionary;
}

const SIMPLE_TYPES: unknown[] = ['string', 'number', 'integer', 'boolean'];

/** The fields of a JSON Schema, if all are simple enough for a form. */
export function fieldsOf(schema: unknown): PayloadField[] | undefined {
  if (!isRecord(schema) || !isRecord(schema.properties)) return undefined;
  const fields = Object.entries(schema.properties).map(([name, written]) => {
    const rule = isRecord(written) ? written : {};
    const choices = Array.isArray(rule.enum) ? rule.enum : undefined;
    return { name, type: rule.type, choices, isRequired: toArray(schema.required).includes(name), rule };
  });
  return fields.every(({ type, choices }) => choices || SIMPLE_TYPES.includes(type)) ? fields : undefined;
}

/** What the form holds. A field that was left empty is left out. */
export function readFields(fields: PayloadField[], form: HTMLFormElement): Dictionary {
  const data = new FormData(form);
  const entries = fields.flatMap(({ name, type, choices }, index) => {
    const text = data.get(`field-${index}`);
    if (type === 'boolean' && !choices) return [[name, text !== null]];
    if (!text) return [];
    return [[name, choices ? choices[Number(text)] : type === 'string' ? text : Number(text)]];
  });
  return Object.fromEntries(entries);
}

function Control({
  field: { type, choices, isRequired, rule },
  name,
}: {
  field: PayloadField;
  name: string;
}) {
  if (choices)
    return (
      <select name={name} required={isRequired}>
        <option />
        {choices.map((choice, index) => (
          <option key={index} value={index} selected={choice === rule.default}>
            {typeof choice === 'string' ? choice : JSON.stringify(choice)}
          </option>
        ))}
      </select>
    );
  if (type === 'boolean') return <input name={name} type="checkbox" defaultChecked={rule.default === true} />;
  const shared = { name, required: isRequired, defaultValue: String(rule.default ?? '') };
  return type === 'string' ? <input {...shared} /> : <input {...shared} type="number" step="any" />;
}

export function PayloadFields({ fields }: { fields: PayloadField[] }) {
  return fields.map((field, index) => (
    // biome-ignore lint/a11y/noLabelWithoutControl: Control is one
    <label key={field.name} title={String(field.rule.description ?? '')}>
      <span class={field.isRequired ? 'wf-required' : undefined}>
        {String(field.rule.title ?? field.name)}
      </span>
      <Control field={field} name={`field-${index}`} />
    </label>
  ));
}
