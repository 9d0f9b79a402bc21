export { registerDirectory } from './directory.js';
