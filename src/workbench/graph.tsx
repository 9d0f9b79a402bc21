import { useId, useMemo } from 'preact/hooks';
import type { RunStep } from '../runtime/types.js';
import type { Body, StepDefinition, WorkflowDefinition } from '../workflow/definition.js';
import { useFollowing } from './hooks.js';
import { arrange, type Box, HEAD, MOST_NODES } from './model/layout.js';
import { nodeIdOf, type Outline, type OutlineNode } from './model/outline.js';
import { Progress } from './model/progress.js';
import { Empty } from './parts.js';

const KIND_NAMES: Partial<Record<Body['kind'], string>> = {
  external: 'workflow',
  batches: 'batch',
  batchExecutor: 'batch',
  sleepUntil: 'sleep',
};

const nameOf = (body: StepDefinition['body']) => (body ? (KIND_NAMES[body.kind] ?? body.kind) : 'invalid');

function kindOf({ body, condition, loopOverInput, retry, defaults, onComplete }: StepDefinition): string {
  const marks = [
    condition && 'if',
    loopOverInput && 'loop',
    body?.kind === 'child' && !body.waits && 'no wait',
    (retry ?? defaults.retry) && 'retry',
    onComplete === 'return' && 'return',
  ];
  return [nameOf(body), ...marks.filter(Boolean)].join(' · ');
}

/** What the workflow says of all its runs and steps. */
function rulesOf({ runs, compensation, field }: WorkflowDefinition): string {
  const written = (...keys: string[]) => keys.reduce((outer, key) => outer.get(key), field).value;
  const { max = Infinity, within = Infinity } = runs?.gather ?? {};
  const rules = [
    runs?.key && 'runs by key',
    runs && runs.limit < Infinity && `limit ${runs.limit}, then ${runs.onLimit}`,
    runs?.debounce !== undefined && `debounce ${written('runs', 'debounce')}`,
    max < Infinity && `gather up to ${max}`,
    within < Infinity && `gather within ${written('runs', 'gather', 'within')}`,
    written('defaults', 'timeout') && `default timeout ${written('defaults', 'timeout')}`,
    compensation === 'parallel' && 'parallel compensation',
  ];
  return rules.filter(Boolean).join(' · ');
}

interface GraphProps {
  outline: Outline;
  /** Of a run. Without them every node can be chosen. */
  steps?: RunStep[];
  selected?: string;
  /** The step to keep in sight. */
  active?: string;
  onSelect(node: OutlineNode, path?: string): void;
}

interface BoxProps extends Omit<GraphProps, 'outline'> {
  box: Box;
  progress: Progress;
  arrow: string;
}

function Head({ box: { node }, progress, steps, selected, active, onSelect }: BoxProps) {
  const definition = node.step as StepDefinition;
  const { step, count = 0 } = progress.of(node) ?? {};
  const state = step?.status ?? (progress.isUnrecorded(node) ? 'not recorded' : undefined);
  // There is room for two words, of which a role takes one.
  const stateAndKind = step && !node.role ? `${state} · ${nameOf(definition.body)}` : state;
  const caption = state && state !== 'completed' ? stateAndKind : kindOf(definition);
  return (
    <button
      type="button"
      class="wf-node"
      style={{ height: `${HEAD.height}px` }}
      title={[
        node.id,
        node.role,
        definition.body?.kind === 'child' && definition.body.workflow,
        definition.written.description,
        state,
      ]
        .filter(Boolean)
        .join('\n')}
      data-active={
        active === undefined
          ? node.parent?.members[0] === node && !node.parent.step
          : nodeIdOf(active) === node.id
      }
      disabled={steps && !step}
      aria-pressed={steps && selected !== undefined && nodeIdOf(selected) === node.id}
      onClick={() => onSelect(node, step?.path)}
    >
      <b>
        {definition.name}
        {count > 1 && <span class="wf-faint"> ×{count.toLocaleString()}</span>}
      </b>
      <small>
        {node.role && node.role.replace(' ', '-') !== definition.name ? `${node.role} · ${caption}` : caption}
      </small>
      {step?.status === 'running' && step.progress !== undefined && (
        <i style={{ width: `${step.progress}%` }} />
      )}
    </button>
  );
}

function Frame(props: BoxProps) {
  const { box, progress, arrow } = props;
  const { node, x, y, width, height, boxes, lines } = box;
  const classes = [
    node.step ? `wf-box wf-${progress.of(node)?.step.status ?? 'idle'}` : 'wf-canvas',
    node.parent?.asides.includes(node) && 'wf-aside',
    boxes.length > 0 && 'wf-holder',
  ];
  return (
    <div
      class={classes.filter(Boolean).join(' ')}
      style={{ left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` }}
    >
      {node.step && <Head {...props} />}
      <svg width={width} height={height} aria-hidden="true">
        {lines.map((line) => (
          <polyline
            key={`${line.from.id} ${line.to.id}`}
            points={line.points.map((point) => `${point.x},${point.y}`).join(' ')}
            marker-end={`url(#${arrow})`}
            class={`${line.isJump ? 'wf-jump' : ''} ${progress.wasTaken(line) ? 'wf-taken' : ''}`}
          />
        ))}
      </svg>
      {boxes.map((inner) => (
        <Frame key={inner.node.id} {...props} box={inner} />
      ))}
    </div>
  );
}

/** The workflow's steps, each inside the one that owns it, and coloured by how it went. */
export function Graph({ outline: { root, nodes }, ...props }: GraphProps) {
  const box = useMemo(() => root && arrange(root), [root]);
  const progress = useMemo(() => new Progress(props.steps ?? []), [props.steps]);
  const arrow = useId();
  const scroller = useFollowing<HTMLElement>(props.active);
  if (!box?.boxes.length) return <Empty>There are no steps to draw.</Empty>;
  const rules = rulesOf(box.node.workflow);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls has to be reachable by keyboard
    <section class="wf-graph" aria-label="Graph" tabIndex={0} ref={scroller}>
      <svg width="0" height="0" aria-hidden="true">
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
      </svg>
      {rules && <p class="wf-faint">{rules}</p>}
      <Frame {...props} box={box} progress={progress} arrow={arrow} />
      {nodes.size - 1 > MOST_NODES && <Empty>Only the first {MOST_NODES} steps are drawn.</Empty>}
    </section>
  );
}
