import { connectExtension } from 'wakeflow/client';
import { defineContentScript } from 'wxt/utils/define-content-script';

const openGraph = (property: string) =>
  document.querySelector<HTMLMetaElement>(`meta[property="${property}"]`)?.content;

export default defineContentScript({
  matches: ['<all_urls>'],
  async main() {
    const price = Number(openGraph('product:price:amount'));
    if (!(price > 0)) return;
    const title = (openGraph('og:title') ?? document.title).slice(0, 200);
    await connectExtension().start('watch.yaml', { url: location.origin + location.pathname, title, price });
  },
});
