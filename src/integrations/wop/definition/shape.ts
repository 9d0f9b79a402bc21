import {
  ANY,
  closed,
  FLAG,
  listOf,
  mapOf,
  NAME,
  OBJECT,
  objectOf,
  TEXT,
  wholeFrom,
} from '../schema-parts.js';

/** Keys that say nothing about how a workflow runs. */
const descriptive = (keys: string) => Object.fromEntries(keys.split(' ').map((key) => [key, ANY]));

const LIMITS = { timeout: wholeFrom(0), maxRetries: wholeFrom(0) };

const NODE = objectOf(
  { id: { ...NAME, maxLength: 128 }, typeId: NAME },
  {
    config: OBJECT,
    inputs: mapOf(objectOf({ type: TEXT })),
    settings: closed(objectOf({}, LIMITS)),
    outputSensitivity: mapOf(FLAG),
    disabled: FLAG,
    ...descriptive('name position notes groupId artifactType cardType'),
  },
);

const EDGE = objectOf(
  { sourceNodeId: NAME, targetNodeId: NAME },
  { sourceOutput: TEXT, targetInput: TEXT, condition: OBJECT, triggerRule: TEXT, ...descriptive('id label') },
);

const VARIABLE = objectOf(
  { name: NAME, type: { enum: ['string', 'number', 'boolean', 'object', 'array'] } },
  { required: FLAG, sensitive: FLAG, defaultValue: ANY, description: ANY },
);

export const CHANNEL_RULES = { reducer: TEXT, maxSize: wholeFrom(1), ttlMs: wholeFrom(1) };

const CHANNEL = objectOf(
  {},
  {
    ...CHANNEL_RULES,
    default: ANY,
    schema: OBJECT,
    sensitive: FLAG,
    access: ANY,
    ...descriptive('options schemaVersion compatibleWith'),
  },
);

export const PORTS: Record<string, object> = {
  static: objectOf({ value: ANY }),
  variable: objectOf({ variableName: NAME }, { optional: FLAG }),
  connection: objectOf({ nodeId: NAME, outputKey: NAME }, { optional: FLAG }),
};

/** A key that is not listed is refused, since a run would go without what it asks for. */
export const DEFINITION = closed(
  objectOf(
    {
      id: { type: 'string', maxLength: 128 },
      nodes: { ...listOf(closed(NODE)), minItems: 1 },
    },
    {
      edges: listOf(closed(EDGE)),
      variables: listOf(closed(VARIABLE)),
      channels: mapOf(closed(CHANNEL)),
      triggers: listOf(objectOf({ type: TEXT }, { enabled: FLAG })),
      settings: closed(objectOf({}, { ...LIMITS, ...descriptive('logLevel maxLoopbackIterations') })),
      ...descriptive(
        '$schema name description version type isActive status tenantId scopeId slug groups metadata createdAt updatedAt',
      ),
    },
  ),
);
