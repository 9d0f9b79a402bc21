const TYPES = ['track', 'identify', 'track', 'page'];

/** Three in ten cannot be sent: one has no type, one a type that is not supported, and one no key. */
const FAULTS = {
  2: ({ message }) => delete message.type,
  5: ({ message }) => Object.assign(message, { type: 'alias' }),
  8: ({ destination }) => delete destination.config.apiKey,
};

/** An event for a destination whose own properties are `fields`. Events differ in the keys that they have. */
export function eventFor(fields, number) {
  const traits = { email: ` Ada${number}@Example.com`, phone: '+49 30 1234', plan: 'team', city: 'Berlin' };
  const own = fields.filter((_, index) => (index + number) % 4).map((field) => [field, `${field} ${number}`]);
  const products = [1, 2, 3].map((id) => ({ sku: `s${id}`, price: id * 9.5, quantity: (id + number) % 3 }));
  const event = {
    message: {
      type: TYPES[number % TYPES.length],
      event: 'Order Completed',
      ...(number % 3 ? { userId: `u${number}`, traits } : { anonymousId: `a${number}` }),
      [number % 2 ? 'timestamp' : 'originalTimestamp']: '2024-05-01T10:00:00Z',
      properties: { ...Object.fromEntries(own), revenue: 20 + number, products },
      context: { traits, locale: 'de-DE', page: { url: 'https://shop.example/cart' }, os: { name: 'iOS' } },
    },
    destination: { config: { apiKey: 'key', region: number % 2 ? 'eu' : 'us', hashes: number % 3 === 1 } },
    metadata: { jobId: number },
  };
  FAULTS[number % 10]?.(event);
  return event;
}
