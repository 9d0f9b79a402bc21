import type { BindingDeclaration, NameAt } from '../definition.js';
import type { Field } from './field.js';
import { KEYS } from './keys.js';

export function loadName(field: Field): NameAt | undefined {
  const name = field.text();
  return name === undefined ? undefined : { name, field };
}

/** One name, or a list of them. */
export function loadNames(field: Field): NameAt[] {
  return (Array.isArray(field.value) ? field.list() : [field]).flatMap((item) => loadName(item) ?? []);
}

export function loadBindings(list: Field, roots: string[]): BindingDeclaration[] {
  return list.list().flatMap((field) => (field.isMapping(KEYS.binding) && loadBinding(field, roots)) || []);
}

function loadBinding(field: Field, roots: string[]): BindingDeclaration | undefined {
  const names = loadNames(field.get('name')).map(({ name }) => name);
  const { value } = field.get('value');
  if (field.get('fromParent').flag()) {
    return names.length > 0
      ? { kind: 'parent', field, names }
      : field.error('a binding with fromParent needs a name');
  }
  if (value !== undefined) {
    const [name] = names;
    return name && names.length === 1
      ? { kind: 'value', field, name, value }
      : field.error('a binding with a value needs one name');
  }
  return {
    kind: 'module',
    field,
    names,
    path: field.get('path').text(),
    exportAll: field.get('exportAll').flag(),
    roots,
  };
}
