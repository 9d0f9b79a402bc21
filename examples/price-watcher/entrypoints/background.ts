import { modules, workflows } from 'virtual:wakeflow';
import { createRuntime, serveExtension, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';
import { defineBackground } from 'wxt/utils/define-background';

export default defineBackground(() => {
  setupServiceWorkerEnvironment(workflows, modules);
  const runtime = createRuntime();
  serveExtension(runtime, { allow: [{ matches: ['<all_urls>'], workflows: ['watch.yaml'] }] });
  void runtime.schedules.set({ id: 'deals', workflow: 'deals.yaml', cron: '0 9 * * *' });
});
