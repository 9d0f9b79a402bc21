const REGIONS = ['north', 'south', 'east', 'west', 'centre', 'islands', 'abroad'];
const WORDS = ['kettle', 'Grinder', 'filter', 'Scale', 'cup', 'Jug', 'press', 'Beans', 'timer'];

/** The same orders and customers every time. */
export function shop(orderCount) {
  let state = 1;
  const below = (bound) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % bound;
  };
  const pick = (list) => list[below(list.length)];
  const customers = Array.from({ length: 40 }, (_, index) => ({
    id: `c${index}`,
    name: `Customer ${index}`,
  }));
  const orders = Array.from({ length: orderCount }, (_, index) => ({
    id: index,
    customerId: pick(customers).id,
    region: pick(REGIONS),
    status: pick(['paid', 'paid', 'open', 'refunded']),
    price: 1 + below(500),
    quantity: 1 + below(5),
    title: ` ${pick(WORDS)}  ${pick(WORDS)} ${below(100)} `,
    contact: { email: `Buyer${below(900)}@${pick(REGIONS)}.example` },
  }));
  // Through JSON, as data from a message or a response would come.
  return JSON.parse(JSON.stringify({ orders, customers }));
}

export const event = {
  type: 'track',
  event: 'Order Completed',
  userId: 'u-1042',
  properties: { revenue: 49.5, currency: 'EUR', coupon: 'SPRING' },
  context: { library: { name: 'web' }, locale: 'de-DE' },
};
