import { type Dictionary, isRecord, toArray } from '../../values/dictionary.js';

interface Choice {
  value: unknown;
  label: string;
}

interface PayloadField {
  name: string;
  type: unknown;
  /** With the type `array`, several can be chosen. */
  choices: Choice[] | undefined;
  isRequired: boolean;
  rule: Dictionary;
}

const SIMPLE_TYPES: unknown[] = ['string', 'number', 'integer', 'boolean'];

const choiceOf = (value: unknown, title: unknown = value): Choice => ({
  value,
  label: typeof title === 'string' ? title : JSON.stringify(title),
});

/** Those of an `enum`, or of alternatives that are each a `const`. */
function choicesOf(rule: unknown): Choice[] | undefined {
  if (!isRecord(rule)) return undefined;
  if (Array.isArray(rule.enum))
    return rule.enum.map((value, index) => choiceOf(value, toArray(rule.enumNames)[index]));
  const alternatives = rule.oneOf ?? rule.anyOf;
  return Array.isArray(alternatives) && alternatives.every((one) => isRecord(one) && 'const' in one)
    ? alternatives.map((one) => choiceOf(one.const, one.title))
    : undefined;
}

/** With those that only some answers need. */
const requiredBy = (schema: unknown): unknown[] =>
  isRecord(schema) ? [...toArray(schema.required), ...[schema.then, schema.else].flatMap(requiredBy)] : [];

/** The fields of a JSON Schema, if all are simple enough for a form. */
export function fieldsOf(schema: unknown): PayloadField[] | undefined {
  if (!isRecord(schema) || !isRecord(schema.properties)) return undefined;
  const fields = Object.entries(schema.properties).map(([name, written]) => {
    const rule = isRecord(written) ? written : {};
    const choices = choicesOf(rule.type === 'array' ? rule.items : rule);
    return { name, type: rule.type, choices, isRequired: requiredBy(schema).includes(name), rule };
  });
  return fields.every(({ type, choices }) => choices || SIMPLE_TYPES.includes(type)) ? fields : undefined;
}

function readField(
  { type, choices, isRequired, rule }: PayloadField,
  entries: FormDataEntryValue[],
): unknown {
  const texts = entries.filter((entry) => entry !== '');
  if (type === 'boolean' && !choices) return texts.length > 0;
  const values = texts.map((text) =>
    choices ? choices[Number(text)]?.value : type === 'string' ? text : Number(text),
  );
  // To choose none where some were chosen at first is an answer.
  return type === 'array' && (values.length > 0 || isRequired || rule.default) ? values : values[0];
}

/** What the form holds. A field that was left empty is left out. */
export function readFields(fields: PayloadField[], form: HTMLFormElement): Dictionary {
  const data = new FormData(form);
  const entries = fields.map((field, index) => [field.name, readField(field, data.getAll(`field-${index}`))]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function Control({ field, name }: { field: PayloadField; name: string }) {
  const { type, choices, isRequired, rule } = field;
  if (choices)
    return (
      <select name={name} required={isRequired} multiple={type === 'array'}>
        {type !== 'array' && <option />}
        {choices.map(({ value, label }, index) => (
          <option key={index} value={index} selected={toArray(rule.default).includes(value)}>
            {label}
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
    <div key={field.name}>
      {/* biome-ignore lint/a11y/noLabelWithoutControl: Control is one */}
      <label>
        <span class={field.isRequired ? 'wf-required' : undefined}>
          {String(field.rule.title ?? field.name)}
        </span>
        <Control field={field} name={`field-${index}`} />
      </label>
      {typeof field.rule.description === 'string' && (
        <p class="wf-faint wf-small">{field.rule.description}</p>
      )}
    </div>
  ));
}
