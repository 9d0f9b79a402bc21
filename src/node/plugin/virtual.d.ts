declare module 'virtual:wakeflow' {
  /** Each workflow, step file and template, as the worker registers it, by its path relative to the plugin's `dir`. */
  export const workflows: Record<string, string | object>;
  /** The exports of each module that they name, by the same kind of path. */
  export const modules: Record<string, object>;
}
