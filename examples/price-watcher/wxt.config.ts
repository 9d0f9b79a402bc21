import wakeflow from 'wakeflow/vite';
import { defineConfig } from 'wxt';

export default defineConfig({
  manifest: {
    name: 'Price watcher',
    permissions: ['alarms', 'unlimitedStorage'],
    host_permissions: ['http://127.0.0.1/*'],
  },
  vite: () => ({ plugins: [wakeflow({ dir: 'workflows', strict: true })] }),
});
