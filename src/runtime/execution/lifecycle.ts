/** For each transition: the state that it leads to, from each state that allows it. */
type Transitions<State extends string> = Record<string, Partial<Record<State, State>>>;

class StateMachine<State extends string, Name extends string> {
  constructor(
    private readonly transitions: Record<Name, Transitions<State>[string]>,
    public state: State,
  ) {}

  is(...states: State[]): boolean {
    return states.includes(this.state);
  }

  /** Makes the transition if this state allows it, and says whether it did. */
  tryTo(transition: Name): boolean {
    const next = this.transitions[transition]?.[this.state];
    this.state = next ?? this.state;
    return next !== undefined;
  }
}

/** `stalled`: a step lacks its binding, which only a new compilation can bring. `abandoning`: a write has failed. */
type Phase = 'loaded' | 'executing' | 'stalled' | 'closing' | 'abandoning' | 'closed';

const PHASES = {
  launch: { loaded: 'executing' },
  stall: { executing: 'stalled' },
  end: { executing: 'closing', stalled: 'closing' },
  evict: { loaded: 'closing', executing: 'closing', stalled: 'closing' },
  abandon: { loaded: 'abandoning', executing: 'abandoning', stalled: 'abandoning', closing: 'abandoning' },
  close: { closing: 'closed', abandoning: 'closed' },
} satisfies Transitions<Phase>;

type Direction = 'forward' | 'paused' | 'compensating' | 'paused in compensation';

const DIRECTIONS = {
  pause: { forward: 'paused', compensating: 'paused in compensation' },
  unpause: { paused: 'forward', 'paused in compensation': 'compensating' },
  compensate: { forward: 'compensating', paused: 'paused in compensation' },
  goForward: { compensating: 'forward' },
} satisfies Transitions<Direction>;

type Work = 'idle' | 'queued' | 'working';

const WORK = {
  queue: { idle: 'queued' },
  occupy: { idle: 'working', queued: 'working' },
  release: { working: 'idle' },
} satisfies Transitions<Work>;

/** Where a run in memory stands, in three respects that change on their own. docs/architecture.md draws them. */
export class Lifecycle {
  /** How far it is from being loaded to leaving memory. */
  readonly phase = new StateMachine<Phase, keyof typeof PHASES>(PHASES, 'loaded');
  /** Which steps may start. */
  readonly direction = new StateMachine<Direction, keyof typeof DIRECTIONS>(DIRECTIONS, 'forward');
  /** Whether it counts against `concurrency`: not while all its steps wait. */
  readonly work = new StateMachine<Work, keyof typeof WORK>(WORK, 'idle');

  /** Whether it is leaving memory. A command, such as `cancel`, has to wait for that, and load it again. */
  get isLeaving(): boolean {
    return this.phase.is('closing', 'abandoning', 'closed');
  }

  get isPaused(): boolean {
    return this.direction.is('paused', 'paused in compensation');
  }

  get isCompensating(): boolean {
    return this.direction.is('compensating', 'paused in compensation');
  }

  /** The status of a run that has not ended. */
  get status(): 'paused' | 'compensating' | 'waiting' | 'pending' | 'running' {
    if (this.isPaused) return 'paused';
    if (this.isCompensating) return 'compensating';
    return ({ idle: 'waiting', queued: 'pending', working: 'running' } as const)[this.work.state];
  }
}
