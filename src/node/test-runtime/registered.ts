import { registry } from '../../internal.js';
import type { Registered } from '../../workflow/files/registry.js';

const contentsOf = <Content>(shelf: Map<string, Registered<Content>>) =>
  Object.fromEntries([...shelf.values()].map(({ path, content }) => [path, content]));

/** What has been registered with the process's own `wakeflow`. */
export const registered = () => ({
  workflows: contentsOf(registry.files),
  modules: contentsOf(registry.modules),
});
