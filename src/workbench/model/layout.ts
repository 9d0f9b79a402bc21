import { Graph, layout } from '@dagrejs/dagre';
import { type Edge, edgesOf, type OutlineNode } from './outline.js';

export const HEAD = { width: 132, height: 44 };
const PADDING = 8;
const LANE = 12;
/** The layout takes time that grows faster than the number of nodes. */
export const MOST_NODES = 300;

interface Point {
  x: number;
  y: number;
}

/** A node with its place in its parent, and the boxes and lines inside it. */
export interface Box extends Point {
  node: OutlineNode;
  width: number;
  height: number;
  boxes: Box[];
  lines: (Edge & { points: Point[] })[];
}

/** Lays out the innermost steps first, so that each list is a graph of its own, of boxes whose sizes are known. */
export function arrange(node: OutlineNode, budget = { left: MOST_NODES }): Box {
  const top = node.step ? HEAD.height : 0;
  const boxes = [...node.members, ...node.asides].flatMap((inner) =>
    budget.left-- > 0 ? arrange(inner, budget) : [],
  );
  if (boxes.length === 0) return { node, x: 0, y: 0, ...HEAD, boxes, lines: [] };

  // Names come from the user's file, so the layout gets numbers instead.
  const keys = new Map(boxes.map((box, index) => [box.node, String(index)]));
  const keyOf = (inner: OutlineNode) => keys.get(inner) as string;
  const graph = new Graph();
  graph.setGraph({ nodesep: 10, edgesep: 10, ranksep: 20, marginx: PADDING, marginy: 0 });
  for (const { node: inner, width, height } of boxes) graph.setNode(keyOf(inner), { width, height });
  const edges = edgesOf(node).filter(({ from, to }) => keys.has(from) && keys.has(to));
  const [jumps, links] = [edges.filter(({ isJump }) => isJump), edges.filter(({ isJump }) => !isJump)];
  for (const { from, to } of links) graph.setEdge(keyOf(from), keyOf(to), {});
  // Edges that are not drawn keep a list in the order of the file, and the asides below it.
  const column = boxes.filter(
    (box) => node.flow === 'sequence' || node.asides.includes(box.node) || box === boxes[0],
  );
  for (const [index, box] of column.slice(1).entries())
    graph.setEdge(keyOf((column[index] as Box).node), keyOf(box.node), {});
  layout(graph);

  const { width: inside = 0, height = 0 } = graph.graph();
  const placeOf = (inner: OutlineNode) =>
    graph.node(keyOf(inner)) as Point & { width: number; height: number };
  const lower = ({ x, y }: Point) => ({ x, y: y + top });
  // A jump goes round on the right, in a lane of its own, so the steps stay in one column.
  const goRound = (edge: Edge, lane: number) => {
    const [from, to, x] = [placeOf(edge.from), placeOf(edge.to), inside + (lane + 0.5) * LANE];
    const [start, end] = [from.y + from.height / 2 - 12, to.y - to.height / 2 + 12];
    const points = [
      { x: from.x + from.width / 2, y: start },
      { x, y: start },
      { x, y: end },
      { x: to.x + to.width / 2, y: end },
    ];
    return { ...edge, points: points.map(lower) };
  };
  return {
    node,
    x: 0,
    y: 0,
    width: inside + jumps.length * LANE,
    height: top + height + PADDING,
    boxes: boxes.map((box) => {
      const { x, y } = lower(placeOf(box.node));
      return { ...box, x: x - box.width / 2, y: y - box.height / 2 };
    }),
    lines: [
      ...links.map((edge) => ({
        ...edge,
        points: (graph.edge(keyOf(edge.from), keyOf(edge.to)).points as Point[]).map(lower),
      })),
      ...jumps.map(goRound),
    ],
  };
}
