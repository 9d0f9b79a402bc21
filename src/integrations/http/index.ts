export { createHttp } from './create-http.js';
export type { HttpInput, HttpOptions, HttpOutput } from './types.js';
