import { h, render } from 'preact';
import type { Client } from '../messaging/client/client-types.js';
import { App } from './app.js';

export interface Workbench {
  showRun(id: string): void;
  unmount(): void;
}

/**
 * Puts the workbench into an element of one of the extension's own pages, which also needs `wakeflow/workbench.css`.
 * With `address: true` it keeps the tab, the run and the filters after the `#` of the page's address.
 */
export function mountWorkbench(element: Element, client: Client, { address = false } = {}): Workbench {
  const show = (wanted?: { id: string }) => render(h(App, { client, wanted, hasAddress: address }), element);
  show();
  return { showRun: (id) => show({ id }), unmount: () => render(null, element) };
}
