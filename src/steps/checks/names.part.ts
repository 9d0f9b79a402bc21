import { checkNames } from './check-names.js';

/** In a worker only drafts have their names checked, so this is kept with them, and has no name in `keep`. */
export const namesPart = checkNames as typeof checkNames | undefined;
