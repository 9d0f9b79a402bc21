export const node = (id, type = 'noop', config = {}, inputs = {}, more = {}) => ({
  id,
  typeId: type.includes('.') ? type : `core.${type}`,
  config,
  inputs,
  ...more,
});

export const edge = (sourceNodeId, targetNodeId, more) => ({ sourceNodeId, targetNodeId, ...more });

/** Without `edges`, each node follows the one before. */
export const definition = (id, nodes, more) => ({
  id,
  nodes,
  edges: nodes.slice(1).map((next, index) => edge(nodes[index].id, next.id)),
  ...more,
});

export const variable = (variableName) => ({ type: 'variable', variableName });
export const outputOf = (nodeId, outputKey) => ({ type: 'connection', nodeId, outputKey });
export const write = (id, channelName, value, rules) =>
  node(id, 'channelWrite', { channelName, value, ...rules });
