declare module 'virtual:wakeflow' {
  /** The text of each workflow, step file and template, by its path relative to the plugin's `dir`. */
  export const workflows: Record<string, string>;
  /** The exports of each module that they name, by the same kind of path. */
  export const modules: Record<string, object>;
}
