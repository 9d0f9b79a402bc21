import { compile } from 'json-schema-to-typescript-lite';
import { type Dictionary, isRecord } from '../../values/dictionary.js';

const mapValues = (record: unknown) =>
  Object.fromEntries(Object.entries(Object(record)).map(([name, schema]) => [name, forTypes(schema)]));

/** What the generator allows beside the `properties`: nothing, unless the schema speaks of it. So a wrong name is an error. */
function otherProperties({ type, properties, patternProperties, additionalProperties }: Dictionary): unknown {
  if (patternProperties) return true;
  // In TypeScript, the type of the others would have to hold for the named ones too.
  if (properties) return Boolean(additionalProperties);
  return additionalProperties === undefined && type !== 'object'
    ? undefined
    : forTypes(additionalProperties ?? true);
}

/** Keeps only the keywords that shape a type. The generator has some of its own, such as `tsType`, which is code. */
function forTypes(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(forTypes);
  if (!isRecord(schema)) return schema;
  const { type, required, $ref, description, items, prefixItems, properties } = schema;
  if ($ref !== undefined && !/^#($|\/)/.test(String($ref))) return {};
  const kept: Dictionary = {
    type: type ?? (properties ? 'object' : undefined),
    required,
    $ref,
    enum: schema.enum,
    const: schema.const,
    description: typeof description === 'string' ? description.replaceAll('*/', '*\\/') : undefined,
    items: prefixItems || Array.isArray(items) ? undefined : forTypes(items),
    additionalProperties: otherProperties(schema),
  };
  for (const key of ['allOf', 'anyOf', 'oneOf']) kept[key] = forTypes(schema[key]);
  for (const key of ['$defs', 'definitions']) kept[key] = schema[key] && mapValues(schema[key]);
  if (properties) {
    const undescribed = Array.isArray(required) ? required.map((name) => [name, {}]) : [];
    kept.properties = { ...Object.fromEntries(undescribed), ...mapValues(properties) };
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
