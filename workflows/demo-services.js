// Stand-ins for the services that the examples would call. Real ones should send `run.key` with each
// request, so that a step which runs again after a stop has its effect only once.

const pause = () => new Promise((resolve) => setTimeout(resolve, 300));
const fail = (message, status) => Promise.reject(Object.assign(new Error(message), { status }));

async function perform(what, run) {
  run.log(what);
  await pause();
  return { reference: `${run.step}-${run.id.slice(-4)}` };
}

export const reserveStock = ({ sku, quantity }, { run }) => perform(`reserving ${quantity} of ${sku}`, run);
export const releaseStock = ({ sku }, { run }) => perform(`releasing ${sku}`, run);
export const refundCard = ({ amount }, { run }) => perform(`refunding ${amount}`, run);
export const notify = (text, { run }) => perform(text, run);

/** The gateway is busy the first time. */
export const chargeCard = ({ amount }, { run }) =>
  run.attempt === 1 ? fail('The payment gateway is busy', 503) : perform(`charging ${amount}`, run);

export const bookShipment = ({ country }, { run }) =>
  country === 'AQ' ? fail('No carrier goes there', 422) : perform(`shipping to ${country}`, run);

/** Three pages of two notes. The second page is rate-limited once. */
export async function fetchPage({ page }, { run }) {
  if (page === 2 && run.attempt === 1) return fail('Too many requests', 429);
  await perform(`fetching page ${page}`, run);
  const notes = [1, 2].map((number) => ({
    id: `n${page}${number}`,
    title: `Note ${number} of page ${page}`,
  }));
  return { notes, next: page < 3 ? page + 1 : null };
}

export const saveNote = ({ id }, { run }) => perform(`saving ${id}`, run);
