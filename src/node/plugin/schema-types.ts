import { compile } from 'json-schema-to-typescript-lite';
import { type Dictionary, isRecord } from '../../values/dictionary.js';

const mapValues = (record: unknown) =>
  Object.fromEntries(Object.entries(Object(record)).map(([name, schema]) => [name, forTypes(schema)]));

const COMBINATIONS = ['allOf', 'anyOf', 'oneOf'];

/** Whether the schema, or one that it combines, says which properties there are. */
function listsProperties(schema: unknown): boolean {
  if (!isRecord(schema)) return false;
  return (
    Boolean(schema.properties ?? schema.$ref) ||
    COMBINATIONS.flatMap((key) => schema[key]).some(listsProperties)
  );
}

/** What the generator allows beside the `properties`: nothing, unless the schema speaks of it. So a wrong name is an error. */
function otherProperties(
  { type, required, patternProperties, additionalProperties }: Dictionary,
  isListed: boolean,
): unknown {
  if (patternProperties) return true;
  // In TypeScript, the type of the others would have to hold for the named ones too.
  if (isListed) return Boolean(additionalProperties);
  return additionalProperties === undefined && type !== 'object' && !required
    ? undefined
    : forTypes(additionalProperties ?? true);
}

/** The generator takes a branch that says nothing of the type, such as a `format`, for an object with any properties. */
function branchesOf(schema: Dictionary, key: string, isListed: boolean): unknown[] | undefined {
  const all = Array.isArray(schema[key]) ? schema[key].map((branch) => forTypes(branch, isListed)) : [];
  const shaped = all.filter(
    (branch) => !isRecord(branch) || Object.keys(branch).some((name) => name !== 'description'),
  );
  return shaped.length > 0 && (key === 'allOf' || shaped.length === all.length) ? shaped : undefined;
}

/**
 * Keeps only the keywords that shape a type. The generator has some of its own, such as `tsType`, which is code.
 * `isListedOutside` is for a branch of a schema that lists properties.
 */
function forTypes(schema: unknown, isListedOutside = false): unknown {
  if (!isRecord(schema)) return schema;
  const { type, required, $ref, description, items, prefixItems, properties } = schema;
  if ($ref !== undefined && !/^#($|\/)/.test(String($ref))) return {};
  const isListed = isListedOutside || listsProperties(schema);
  const names: unknown[] = Array.isArray(required) ? required : [];
  const hasMembers = Boolean(properties) || names.length > 0;
  const others = otherProperties(schema, isListed);
  const kept: Dictionary = {
    type: type ?? (hasMembers ? 'object' : undefined),
    required,
    $ref,
    enum: schema.enum,
    const: schema.const,
    description: typeof description === 'string' ? description.replaceAll('*/', '*\\/') : undefined,
    items: prefixItems || Array.isArray(items) ? undefined : forTypes(items),
    additionalProperties: type || hasMembers || others ? others : undefined,
  };
  // What one alternative lists does not hold for another.
  const isListedForAll = isListedOutside || Boolean(properties ?? $ref);
  for (const key of COMBINATIONS)
    kept[key] = branchesOf(schema, key, key === 'allOf' ? isListed : isListedForAll);
  for (const key of ['$defs', 'definitions']) kept[key] = schema[key] && mapValues(schema[key]);
  if (hasMembers) {
    const undescribed = names.map((name) => [name, isRecord(others) ? others : {}]);
    kept.properties = { ...Object.fromEntries(undescribed), ...mapValues(properties ?? {}) };
  }
  return Object.fromEntries(Object.entries(kept).filter(([, value]) => value !== undefined));
}

/** Declarations, of which `Schema` is the type of what fits the JSON Schema. There are none where that cannot be said. */
export async function declarationsFor(schema: unknown): Promise<string | undefined> {
  if (!isRecord(schema)) return undefined;
  try {
    const { $ref, ...shape } = forTypes(schema) as Dictionary;
    // The generator cannot begin at a reference.
    if ($ref) shape.allOf = [{ $ref }, ...((shape.allOf as unknown[]) ?? [])];
    if (Object.keys(shape).length === 0) return undefined;
    const options = { $refOptions: { resolve: { external: false } } };
    const declarations = await compile(shape, 'Schema', options);
    return /^export (type|interface) Schema\b/m.test(declarations) ? declarations.trim() : undefined;
  } catch {
    return undefined;
  }
}
