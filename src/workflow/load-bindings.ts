import type { BindingDeclaration, BindingName } from './definition.js';
import type { Field } from './field.js';

const BINDING_KEYS = ['name', 'description', 'path', 'exportAll', 'value', 'fromParent'];

export function loadBindingName(field: Field): BindingName | undefined {
  const name = field.text();
  return name === undefined ? undefined : { name, field };
}

export function loadBindings(list: Field, roots: string[]): BindingDeclaration[] {
  return list.list().flatMap((field) => (field.isMapping(BINDING_KEYS) && loadBinding(field, roots)) || []);
}

function loadBinding(field: Field, roots: string[]): BindingDeclaration | undefined {
  const nameField = field.get('name');
  const names = (Array.isArray(nameField.value) ? nameField.list() : [nameField]).flatMap(
    (name) => name.text() ?? [],
  );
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
