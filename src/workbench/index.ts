import { h, render } from 'preact';
import type { Client } from '../messaging/client/client-types.js';
import { App } from './app.js';

export interface Workbench {
  showRun(id: string): void;
  unmount(): void;
}

/** Puts the workbench into an element of one of the extension's own pages, which also needs `wakeflow/workbench.css`. */
export function mountWorkbench(element: Element, client: Client): Workbench {
  const show = (wanted?: { id: string }) => render(h(App, { client, wanted }), element);
  show();
  return { showRun: (id) => show({ id }), unmount: () => render(null, element) };
}
