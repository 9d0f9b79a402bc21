// What a simulated worker has in common with the test's own `wakeflow`: an error of one is an instance of the other's
// class, and one call sets the level of both loggers. The package does not export it.
export * from '../../log/logger.js';
export * from '../../workflow/errors.js';
export { registry } from '../../workflow/files/registry.js';
