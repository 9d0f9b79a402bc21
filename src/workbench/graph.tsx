import { Graph as Layout, layout, type Point } from '@dagrejs/dagre';
import { useId, useMemo } from 'preact/hooks';
import type { RunStep } from '../runtime/types.js';
import { nodeIdOf, type Outline } from './outline.js';

const SIZE = { width: 116, height: 42 };

interface GraphProps {
  outline: Outline;
  steps?: RunStep[];
  selected?: string;
  onSelect?(path: string): void;
}

function arrange({ nodes, edges }: Outline) {
  const graph = new Layout();
  // Ids come from the user's file, so the layout gets numbers instead.
  const keys = new Map(nodes.map(({ id }, index) => [id, String(index)]));
  const keyOf = (id: string) => keys.get(id) as string;
  graph.setGraph({ nodesep: 12, edgesep: 8, ranksep: 22, marginx: 6, marginy: 6 });
  for (const key of keys.values()) graph.setNode(key, { ...SIZE });
  for (const { from, to, isAside } of edges)
    graph.setEdge(keyOf(from), keyOf(to), { weight: isAside ? 1 : 4 });
  if (nodes.length > 0) layout(graph);
  const { width = 0, height = 0 } = graph.graph();
  return {
    size: { width, height },
    boxes: nodes.map((node) => ({ ...node, ...(graph.node(keyOf(node.id)) as Point) })),
    lines: edges.map((edge) => ({
      ...edge,
      points: graph.edge(keyOf(edge.from), keyOf(edge.to)).points as Point[],
    })),
  };
}

/** The workflow's steps, each coloured by its latest execution. */
export function Graph({ outline, steps = [], selected, onSelect }: GraphProps) {
  const { size, boxes, lines } = useMemo(() => arrange(outline), [outline]);
  const arrow = useId();
  const latest = useMemo(() => new Map(steps.map((step) => [nodeIdOf(step.path), step])), [steps]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls has to be reachable by keyboard
    <section class="wf-graph" aria-label="Graph" tabIndex={0}>
      <div style={{ width: `${size.width}px`, height: `${size.height}px` }}>
        <svg {...size} aria-hidden="true">
          <marker
            id={arrow}
            viewBox="0 0 6 6"
            refX="6"
            refY="3"
            markerWidth="7"
            markerHeight="7"
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <path d="M0 0 6 3 0 6z" />
          </marker>
          {lines.map(({ from, to, isAside, points }) => (
            <polyline
              key={`${from} ${to}`}
              points={points.map(({ x, y }) => `${x},${y}`).join(' ')}
              marker-end={`url(#${arrow})`}
              class={`${isAside ? 'wf-aside' : ''} ${latest.has(from) && latest.has(to) ? 'wf-taken' : ''}`}
            />
          ))}
        </svg>
        {boxes.map(({ id, name, kind, x, y }) => {
          const step = latest.get(id);
          return (
            <button
              key={id}
              type="button"
              class={`wf-node wf-${step?.status ?? 'idle'}`}
              title={`${name}: ${step?.status ?? 'not run'}`}
              disabled={!step}
              aria-pressed={selected !== undefined && nodeIdOf(selected) === id}
              style={{ left: `${x - SIZE.width / 2}px`, top: `${y - SIZE.height / 2}px` }}
              onClick={() => step && onSelect?.(step.path)}
            >
              <b>{name}</b>
              <small>{step && step.status !== 'completed' ? step.status : kind}</small>
            </button>
          );
        })}
      </div>
    </section>
  );
}
