/** Runs in the page. Bytes cross as base64, which is faster than Playwright's own way. */
async function fetchInPage({ url, method, headers, body }) {
  const aborter = new AbortController();
  const bytes = body === undefined ? undefined : Uint8Array.from(atob(body), (unit) => unit.charCodeAt(0));
  const answered = fetch(url, { method, headers, body: bytes, signal: aborter.signal, cache: 'no-store' });
  answered.catch(() => {});
  let reader;
  return {
    abort: () => aborter.abort(),
    async head() {
      const response = await answered;
      reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
      return { status: response.status, headers: [...response.headers] };
    },
    read: async () => (await reader?.read())?.value,
  };
}

/** Has the page make the request, so that its service worker answers. The body is passed on as it comes. */
export async function forward(page, request) {
  const { url, method, headers, signal } = request;
  const body = request.body ? Buffer.from(await request.arrayBuffer()).toString('base64') : undefined;
  const call = await page.evaluateHandle(fetchInPage, { url, method, headers: [...headers], body });
  const end = () =>
    call
      .evaluate((one) => one.abort())
      .then(
        () => call.dispose(),
        () => {},
      );
  if (signal.aborted) await end();
  signal.addEventListener('abort', () => end().catch(() => {}));
  const head = await call.evaluate((one) => one.head());
  const stream = new ReadableStream({
    async pull(controller) {
      const text = await call.evaluate((one) => one.read());
      if (text === undefined) controller.close();
      else controller.enqueue(Buffer.from(text));
    },
  });
  return new Response(stream, head);
}
