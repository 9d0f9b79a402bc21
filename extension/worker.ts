import { files, modules } from 'wakeflow:packaged';
import { createRuntime, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';

setupServiceWorkerEnvironment(files, modules);
const runtime = createRuntime();

interface Params {
  workflow: string;
  input: unknown;
  id: string;
}

async function answer(method: unknown, params: Params): Promise<unknown> {
  if (method === 'run') return runtime.run(params.workflow, params.input);
  if (method === 'get') return runtime.get(params.id);
  throw Object.assign(new Error(`There is no method "${String(method)}"`), { code: 'UNKNOWN_METHOD' });
}

chrome.runtime.onMessage.addListener((message, sender, respond) => {
  if (message?.wakeflow !== 1 || sender.origin !== location.origin) return false;
  answer(message.method, message.params).then(
    (data) => respond({ success: true, data }),
    (error) => respond({ success: false, error: { code: error.code, message: error.message } }),
  );
  return true;
});
