/** The workflows of the extension, with the files and modules that they name. The build writes this module. */
declare module 'wakeflow:packaged' {
  /** The paths of the workflows themselves. */
  export const entries: string[];
  export const files: Record<string, string>;
  export const modules: Record<string, object>;
}
