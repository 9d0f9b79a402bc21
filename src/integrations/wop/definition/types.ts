// biome-ignore-all lint/suspicious/noExplicitAny: only the author of a node type knows the shape of its data
import type { RunInfo } from '../../../index.js';

type Data = Record<string, any>;

/** A workflow in WOP's JSON. It is checked when it is registered. */
export interface WopDefinition {
  id: string;
  nodes: object[];
  [key: string]: unknown;
}

export interface WopNodeContext {
  nodeId: string;
  config: Data;
  /** As they are when the node's function is called. To change one, use a `core.setVariable` node. */
  variables: Data;
  /** What the run was started with. */
  configurable: Data;
  run: RunInfo;
}

/** It gets the values of the node's ports, and gives its outputs by name. Any other value is the output `output`. */
export interface WopNodeType {
  (inputs: Data, context: WopNodeContext): unknown;
  /** The node fails unless all of these are among the `capabilities`. */
  requires?: string[];
}

export interface WopWorkflowOptions {
  /** Your own, by `typeId`. */
  nodeTypes?: Record<string, WopNodeType>;
  capabilities?: string[];
}

export type Port = { optional?: boolean } & (
  | { type: 'static'; value: unknown }
  | { type: 'variable'; variableName: string }
  | { type: 'connection'; nodeId: string; outputKey: string }
);

export interface Node {
  id: string;
  typeId: string;
  config: Data;
  inputs: Record<string, Port>;
  settings?: { timeout?: number; maxRetries?: number };
  outputSensitivity?: Record<string, boolean>;
}

export interface Edge {
  sourceNodeId: string;
  targetNodeId: string;
  sourceOutput?: string;
  targetInput?: string;
  condition?: { type: 'equals' | 'notEquals' | 'contains'; left: string; right?: unknown };
}

export interface Variable {
  name: string;
  type: string;
  required?: boolean;
  defaultValue?: unknown;
  sensitive?: boolean;
}

export interface Channel {
  reducer: string;
  default?: unknown;
  schema?: object;
  maxSize?: number;
  ttlMs?: number;
  sensitive?: boolean;
}

/** All of a definition that its runs go by. It is a constant of the translated workflow, so a run keeps it. */
export interface Plan {
  nodes: Node[];
  edges: Edge[];
  variables: Variable[];
  channels: Record<string, Channel>;
  settings: { timeout?: number; maxRetries?: number };
  /** By `typeId`: a capability that it requires and lacks. */
  lacking: Record<string, string>;
}

/** The input of a translated workflow: the body of the request that started it. */
export interface RunRequest {
  workflowId: string;
  inputs?: Data;
  configurable?: Data;
  metadata?: Data;
  tags?: string[];
  /** From a parent: the inputs that were sensitive there. */
  sensitive?: string[];
}
