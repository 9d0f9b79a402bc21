const PAGES = [
  { items: ['kettle', 'toaster'], next: '/products?page=2' },
  { items: ['teapot'], next: null },
];

/** Stands in for https://api.shop.example/v1, which the manual's examples call. */
export async function fetchFromShop(address, init) {
  const request = new Request(address, init);
  const { origin, pathname, searchParams } = new URL(request.url);
  if (origin !== 'https://api.shop.example') throw new TypeError(`An example may not fetch from ${origin}`);
  const route = `${request.method} ${pathname}`;
  if (route === 'GET /v1/products') return Response.json(PAGES[(searchParams.get('page') ?? 1) - 1]);
  if (route === 'GET /v1/products/kettle') return Response.json({ price: 49 });
  if (route === 'POST /v1/orders')
    return Response.json({ id: 7, ...(await request.json()) }, { status: 201 });
  if (route === 'POST /v1/imports')
    return Response.json({ file: (await request.formData()).get('file').name });
  if (route === 'GET /v1/busy')
    return Response.json({ reason: 'slow down' }, { status: 429, headers: { 'retry-after': '30' } });
  if (route === 'GET /v1/me' && request.headers.has('authorization')) return Response.json({ plan: 'pro' });
  return Response.json({ reason: 'not found' }, { status: 404 });
}
