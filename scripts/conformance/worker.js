// The worker with the whole library.
import { ServiceWorkerWorkflowEngine, setupServiceWorkerEnvironment } from 'wakeflow';
import { serveCases } from './serve-cases.js';

serveCases(setupServiceWorkerEnvironment, ServiceWorkerWorkflowEngine.createFromYaml);
