import { modules, workflows } from 'virtual:wakeflow';
import { createRuntime, serveExtension, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';
import { answer } from '../../scripts/lib/outcome.mjs';

setupServiceWorkerEnvironment(workflows, modules);
const runtime = createRuntime({ log: { level: 'silent' } });
serveExtension(runtime);
answer({ run: async (path, input) => (await runtime.run(path, input)).status });
