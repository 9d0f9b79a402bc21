// What the destinations' workflows import.

class EventError extends Error {
  status = 400;
}

const isPresent = (value) => value !== undefined && value !== null;

const helpers = {
  assert(value, message) {
    if (!value) throw new EventError(message);
  },
  isPresent,
  withoutEmpty: (object) =>
    Object.fromEntries(Object.entries(object).filter(([, value]) => isPresent(value))),
  newRequest: () => ({ version: '1', method: 'POST', headers: {}, params: {}, body: {} }),
  normalize: (text) => text?.trim().toLowerCase(),
  toCents: (amount) => Math.round(Number(amount ?? 0) * 100),
  toFlag: (value) => (value ? 'Y' : 'N'),
  truncate: (text, length) => String(text ?? '').slice(0, length),
  digitsOf: (text) => text?.replace(/\D/g, ''),
  statsOf: ({ status }) => ({ retryable: status >= 500 }),
};

/** A module of utilities has far more in it than one workflow uses. */
const unused = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`helper${index}`, () => index]));

export const modules = {
  helpers,
  utilities: { ...unused, ...helpers },
  constants: {
    Types: { TRACK: 'track', IDENTIFY: 'identify', PAGE: 'page' },
    Paths: {
      email: '(.message.traits.email ?? .message.context.traits.email ?? .message.properties.email)',
      phone: '(.message.traits.phone ?? .message.context.traits.phone)',
      userId: '(.message.userId || .message.context.traits.id || .message.anonymousId)',
      time: '(.message.timestamp ?? .message.originalTimestamp)',
    },
  },
};
