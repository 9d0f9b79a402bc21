// The steps of a destination's workflows, as YAML. Each takes a source of choices, so that no two are alike.

const indent = (text, width) => text.replace(/^/gm, ' '.repeat(width));

function step(name, keys, template) {
  const body = template ? ['template: |', indent(template.trim(), 2)] : [];
  return `- name: ${name}\n${indent([...keys, ...body].join('\n'), 2)}`;
}

export const list = (steps) => indent(steps.join('\n'), 2);

function fieldValue({ pick, field }) {
  const path = `.message.properties.${field()}`;
  return pick([
    path,
    path,
    path,
    path,
    `${path} ?? .message.context.traits.${field()}`,
    `.message.context.${pick(['locale', 'page.url', 'os.name', 'traits.city'])}`,
    `$.truncate(${path}, 12)`,
    `$.toFlag(${path})`,
    `$.normalize(${path})`,
    `"${field()}"`,
  ]);
}

const objectOf = (choices, size) =>
  `{\n${choices.fields
    .slice(0, size)
    .map((key) => `  ${key}: ${fieldValue(choices)}`)
    .join(',\n')}\n}`;

export const opening = ({ name, pick }) => [
  step(
    'validate',
    [],
    `let type = .message.type;
$.assert(type, "${name}: the message has no type");
$.assert(type in {{$.Types.([.TRACK, .IDENTIFY, .PAGE])}}, "${name} does not support " + type);
$.assert(.destination.config.apiKey, "${name} needs an API key");`,
  ),
  step(
    'prepare',
    [],
    `$.context.type = .message.type.toLowerCase();
$.context.payload = { source: "${name}"${pick(['', '', ', sent: {{{{$.Paths.time}}}}'])} };`,
  ),
];

/** A workflow has any number of these between its opening and its request. */
export const MIDDLE = [
  (name, choices) =>
    step(
      name,
      [`condition: $.context.type === {{$.Types.${choices.pick(['TRACK', 'IDENTIFY'])}}}`],
      `$.context.payload.${name} = $.withoutEmpty(${objectOf(choices, choices.pick([4, 8, 20]))});`,
    ),
  (name, { field }) =>
    step(
      name,
      ['description: Who the event is about'],
      `const email = $.normalize({{{{$.Paths.email}}}});
{
  ${field()}: {{{{$.Paths.userId}}}},
  email: .destination.config.hashes && email ? $.truncate(email, 6) : email,
  phone: $.digitsOf({{{{$.Paths.phone}}}}),
  time: {{{{$.Paths.time}}}}
}`,
    ),
  (name, { field }) =>
    step(
      name,
      [],
      `const properties = .message.properties;
const label = properties.${field()} ?? properties.${field()} ?? .message.event;
const owner = .message.userId || .message.anonymousId || "unknown";
$.context.owner = owner;
{ label, owner, ${field()}: $.toCents(properties.revenue ?? properties.value) }`,
    ),
  (name, { field }) =>
    step(
      name,
      ['condition: .message.type === "track" && .message.properties.products'],
      `const products = .message.properties.products{.quantity > 0}[];
products.({
  ${field()}: .sku,
  cents: $.toCents(.price * .quantity)
})[]`,
    ),
  (name, choices) => step(name, [], objectOf(choices, choices.pick([3, 6, 12]))),
  (name, { field }) =>
    step(
      name,
      [`condition: $.isPresent(.message.properties.${field()})`],
      `const { locale, page } = .message.context;
const extra = .message.context.traits{~["email", "phone"]};
{ ...extra, ${field()}: locale.split("-")[0], url: page.url }`,
    ),
];

export const request = ({ name }, earlier) =>
  step(
    'request',
    [],
    `const request = $.newRequest();
request.endpoint = .destination.config.region === "eu" ? "https://eu.${name}.example" : "https://${name}.example";
request.headers = { "Content-Type": "application/json", Authorization: "Bearer " + .destination.config.apiKey };
request.body = { ...$.context.payload, ${earlier.map((other) => `${other}: $.outputs.${other}`).join(', ')} };
request`,
  );

/** Sends a list of events through the workflow for one, and keeps the failures apart. */
export const routing = ({ name, field }) => [
  step('validate', [], `$.assert(Array.isArray(^) && ^.length > 0, "${name} takes a list of events")`),
  step('transform', ['externalWorkflow:', `  path: ${name}/event.yaml`, 'loopOverInput: true']),
  step(
    'sent',
    [],
    `$.outputs.transform#index{.output}.({
  ${field()}: .output,
  metadata: [^[index].metadata],
  status: 200
})[]`,
  ),
  step(
    'failed',
    [],
    `$.outputs.transform#index{.error}.error.({
  metadata: [^[index].metadata],
  status: .status,
  ${field()}: .message,
  stats: $.statsOf(.)
})[]`,
  ),
  step('all', [], '[...$.outputs.sent, ...$.outputs.failed]'),
];
