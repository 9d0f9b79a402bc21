import { files, modules } from 'wakeflow:packaged';
import { createRuntime, serveExtension, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';

setupServiceWorkerEnvironment(files, modules);
serveExtension(createRuntime());
