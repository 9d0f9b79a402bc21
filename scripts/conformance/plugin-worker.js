// The worker that the plugin builds. It has no YAML parser and no checks, and gets files as the plugin packs them.
import 'virtual:wakeflow';
import { setupServiceWorkerEnvironment } from 'wakeflow';
import { serveCases } from './serve-cases.js';

serveCases(setupServiceWorkerEnvironment);
