import { connectExtension } from 'wakeflow/client';

const client = connectExtension();

const OUTCOMES = {
  unknown: 'no prices known',
  usual: 'the usual price',
  ignored: 'ignored',
  ordered: 'ordered',
};

function element(tag: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(id: string, action: string): HTMLElement {
  const made = element('button', action);
  made.onclick = () => client.signal(id, 'decision', { action });
  return made;
}

async function render(): Promise<void> {
  const { runs } = await client.list({ workflow: 'watch.yaml', limit: 20 });
  const rows = runs.map(({ id, input, output, error, steps }) => {
    const { prompt, actions = [] } = steps.find(({ waitingFor }) => waitingFor?.signal)?.waitingFor ?? {};
    const state = output ? OUTCOMES[output.outcome] : (error?.message ?? 'checking…');
    const text = element('span', prompt ?? `${input.title}: ${state}`);
    return element('li', text, ...actions.map((action) => button(id, action)));
  });
  document.querySelector('ul')?.replaceChildren(...rows);
}

const events = client.watch();
await render();
for await (const { type } of events) if (type.startsWith('run.')) await render();
