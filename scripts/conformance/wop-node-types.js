export const nodeTypes = {
  'conformance.requiresMissing': Object.assign(() => ({}), { requires: ['conformance.never-provided'] }),
};
