import { event, shop } from './data.js';

const rateOf = (region) => region.length;
export const bindings = { rateOf, fetchRate: async (region) => rateOf(region) };

const orders = (count) => (scale) => shop(count * scale);
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const toLine = ({ id, price, quantity, contact }) => ({ id, total: price * quantity, email: contact.email });

/**
 * Each workload is one task, as a workflow in each language (a template, or a list of steps) and by hand.
 * `input` takes a factor for the size.
 */
export const workloads = {
  'small event': {
    input: () => event,
    jsonata: [
      { name: 'invalid', condition: '$not($exists(type))', template: '$doThrow("no type", 400)' },
      { name: 'user', template: '{ "id": userId, "locale": context.locale }' },
      {
        name: 'identify',
        condition: 'type = "identify"',
        template: '{ "user": $outputs.user, "traits": traits }',
      },
      {
        name: 'track',
        condition: 'type = "track" and $exists(event)',
        template:
          '{ "name": $lowercase(event), "value": properties.revenue * 100, "large": properties.revenue > 40 }',
      },
      {
        name: 'request',
        template: '{ "path": "/v1/" & type, "user": $outputs.user, "body": $outputs.track }',
      },
    ],
    jsontemplate: [
      { name: 'invalid', condition: '!.type', template: '$.doThrow("no type", 400)' },
      { name: 'user', template: '{ id: .userId, locale: .context.locale }' },
      {
        name: 'identify',
        condition: '.type === "identify"',
        template: '{ user: $.outputs.user, traits: .traits }',
      },
      {
        name: 'track',
        condition: '.type === "track" && .event',
        template:
          '{ name: .event.toLowerCase(), value: .properties.revenue * 100, large: .properties.revenue > 40 }',
      },
      { name: 'request', template: '{ path: "/v1/" + .type, user: $.outputs.user, body: $.outputs.track }' },
    ],
    byHand({ type, userId, context, event: name, properties: { revenue } }) {
      if (!type) throw new Error('no type');
      const body = type === 'track' &&
        name && { name: name.toLowerCase(), value: revenue * 100, large: revenue > 40 };
      return { path: `/v1/${type}`, user: { id: userId, locale: context.locale }, body };
    },
  },

  loopOverInput: {
    input: orders(500),
    jsonata: [
      {
        name: 'lines',
        inputTemplate: 'orders',
        loopOverInput: true,
        template: '{ "id": id, "total": price * quantity, "email": contact.email }',
      },
    ],
    jsontemplate: [
      {
        name: 'lines',
        inputTemplate: '.orders',
        loopOverInput: true,
        template: '{ id: .id, total: .price * .quantity, email: .contact.email }',
      },
    ],
    byHand: (data) => data.orders.map((order) => ({ output: toLine(order) })),
  },

  filtering: {
    input: orders(5000),
    jsonata:
      'orders[status = "paid" and price > 100].{ "id": id, "total": price * quantity, "email": contact.email }',
    jsontemplate:
      '.orders{.status === "paid" && .price > 100}.({ id: .id, total: .price * .quantity, email: .contact.email })',
    byHand: (data) => data.orders.filter(({ status, price }) => status === 'paid' && price > 100).map(toLine),
  },

  grouping: {
    input: orders(5000),
    jsonata: 'orders{ region: { "count": $count(id), "revenue": $sum($.(price * quantity)) } }',
    jsontemplate: `
      let groups = {};
      for (let i = 0; i < .orders.length; i++) {
        const order = ^.orders[i];
        const group = groups[order.region] ?? { count: 0, revenue: 0 };
        group.count += 1;
        group.revenue += order.price * order.quantity;
        groups[order.region] = group
      };
      groups`,
    byHand(data) {
      const groups = {};
      for (const { region, price, quantity } of data.orders) {
        groups[region] ??= { count: 0, revenue: 0 };
        groups[region].count++;
        groups[region].revenue += price * quantity;
      }
      return groups;
    },
  },

  sorting: {
    input: orders(2000),
    jsonata: 'orders^(>price, id).id',
    jsontemplate:
      '[....orders].sort(function(a, b) { (b.price - a.price) || (a.id - b.id) }).map(lambda ?0.id)',
    byHand: (data) => data.orders.toSorted((a, b) => b.price - a.price || a.id - b.id).map(({ id }) => id),
  },

  'higher-order functions': {
    input: orders(5000),
    jsonata: `orders
      ~> $filter(function($order) { $order.quantity > 1 })
      ~> $map(function($order) { $order.price * $order.quantity })
      ~> $reduce(function($sum, $amount) { $sum + $amount }, 0)`,
    jsontemplate:
      '.orders.filter(lambda ?0.quantity > 1).map(lambda ?0.price * ?0.quantity).reduce(lambda ?0 + ?1, 0)',
    byHand: (data) =>
      total(data.orders.filter((order) => order.quantity > 1).map((order) => order.price * order.quantity)),
  },

  'strings and patterns': {
    input: orders(2000),
    jsonata: `orders.{
      "slug": $replace($lowercase($trim(title)), /\\s+/, "-"),
      "domain": $substringAfter(contact.email, "@"),
      "number": $match(contact.email, /\\d+/, 1).match,
      "hot": $contains(title, /kettle|jug/i),
      "label": $uppercase(region) & "-" & id
    }`,
    jsontemplate: `.orders.({
      slug: .title.trim().toLowerCase().replace(/\\s+/g, "-"),
      domain: .contact.email.split("@")[1],
      number: .contact.email.match(/\\d+/)[0],
      hot: .title =~ /kettle|jug/i,
      label: .region.toUpperCase() + "-" + .id
    })`,
    byHand: (data) =>
      data.orders.map(({ id, title, region, contact: { email } }) => ({
        slug: title.trim().toLowerCase().replace(/\s+/g, '-'),
        domain: email.slice(email.indexOf('@') + 1),
        number: email.match(/\d+/)[0],
        hot: /kettle|jug/i.test(title),
        label: `${region.toUpperCase()}-${id}`,
      })),
  },

  transform: {
    input: orders(2000),
    jsonata: '($ ~> |orders|{ "total": price * quantity }, ["contact", "title"]|).orders',
    jsontemplate: '.orders.({ ....{~["contact", "title"]}, total: .price * .quantity })',
    byHand: (data) =>
      data.orders.map(({ contact, title, ...rest }) => ({ ...rest, total: rest.price * rest.quantity })),
  },

  joins: {
    input: orders(1000),
    jsonata:
      'orders@$o#$i.customers@$c[$c.id = $o.customerId].{ "position": $i, "name": $c.name, "price": $o.price }',
    jsontemplate:
      '.orders@o#i.(^.customers{.id === o.customerId}.({ position: i, name: .name, price: o.price }))',
    byHand: (data) =>
      data.orders.flatMap(({ customerId, price }, position) =>
        data.customers.filter(({ id }) => id === customerId).map(({ name }) => ({ position, name, price })),
      ),
  },

  'synchronous bindings': {
    input: orders(5000),
    jsonata: 'orders.(price * $rateOf(region))',
    jsontemplate: '.orders.(.price * $.rateOf(.region))',
    byHand: (data) => data.orders.map(({ price, region }) => price * bindings.rateOf(region)),
  },

  'asynchronous bindings': {
    input: orders(2000),
    jsonata: 'orders.(price * $fetchRate(region))',
    jsontemplate: '.orders.(.price * await $.fetchRate(.region))',
    async byHand(data) {
      const amounts = [];
      for (const { price, region } of data.orders) amounts.push(price * (await bindings.fetchRate(region)));
      return amounts;
    },
  },
};

/** A workload as the text of a workflow file. */
export function workflowFor(name, templateType) {
  const written = workloads[name][templateType];
  const steps = Array.isArray(written) ? written : [{ name: 'only', template: written }];
  return JSON.stringify({ name, templateType, steps });
}
