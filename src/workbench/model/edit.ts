/** What another view asks the editor to open. */
export interface Edit {
  path: string;
  input: string;
  text?: string;
}
