import { createContext } from 'preact';
import { useContext, useEffect, useMemo, useState } from 'preact/hooks';
import type { Client } from '../messaging/client/client-types.js';
import type { WorkbenchApi } from '../messaging/workbench-protocol.js';
import { messageOf } from '../values/dictionary.js';
import { useReadOn } from './hooks.js';

export type Ask = <Name extends keyof WorkbenchApi>(
  name: Name,
  params: Parameters<WorkbenchApi[Name]>[0],
  signal?: AbortSignal,
) => Promise<ReturnType<WorkbenchApi[Name]>>;

export interface Connection {
  client: Client;
  ask: Ask;
  /** Rises whenever something stored may have changed. */
  version: number;
  refresh(): void;
}

export const ConnectionContext = createContext<Connection>(undefined as never);
export const useConnection = () => useContext(ConnectionContext);

const REFRESH_MS = 100;
const RECONNECT_MS = 2000;

const delay = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Follows the worker's news, except in a hidden page, which lets it sleep. `problem` says why it cannot for now. */
export function useLiveConnection(client: Client): Connection & { problem?: string } {
  const [version, setVersion] = useState(0);
  const [problem, setProblem] = useState<string>();
  const isVisible = useReadOn(document, 'visibilitychange', () => !document.hidden);
  const ask = useMemo<Ask>(
    () => (name, params, signal) => client.call(`workbench.${name}`, params, { signal }),
    [client],
  );
  const refresh = () => setVersion((count) => count + 1);
  useEffect(() => {
    const aborter = new AbortController();
    const { signal } = aborter;
    const follow = async () => {
      for (let known: string | undefined; !signal.aborted; await delay(known ? REFRESH_MS : RECONNECT_MS)) {
        try {
          known = await ask('revision', { known }, signal);
          setProblem(undefined);
          refresh();
        } catch (error) {
          if (!signal.aborted) setProblem(messageOf(error));
          known = undefined;
        }
      }
    };
    if (isVisible) void follow();
    return () => aborter.abort();
  }, [ask, isVisible]);
  return { client, ask, version, refresh, problem };
}

interface Loaded<Data> {
  data?: Data;
  error?: string;
}

/** Loads for `key`, and again at each change of what is stored. One load runs at a time, so a slow one is never starved. */
export function useLoaded<Data>(
  key: string,
  load: (previous: Data | undefined) => Promise<Data>,
): Loaded<Data> {
  const { version } = useConnection();
  const [, redraw] = useState({});
  const state = useMemo(() => ({ key, isLoading: false, isStale: false, loaded: {} as Loaded<Data> }), [key]);
  useEffect(() => () => void Object.assign(state, { isStale: false }), [state]);
  useEffect(() => {
    state.isStale = true;
    if (state.isLoading) return;
    state.isLoading = true;
    void (async () => {
      while (state.isStale) {
        state.isStale = false;
        const began = performance.now();
        const { data } = state.loaded;
        state.loaded = await load(data).then(
          (fresh) => ({ data: fresh }),
          (error) => ({ data, error: messageOf(error) }),
        );
        redraw({});
        // A large run that keeps changing gets half of the time, and the user the other half.
        await delay(Math.min(performance.now() - began, 1000));
      }
      state.isLoading = false;
    })();
  }, [state, version]);
  return state.loaded;
}

/** Runs what a button does, and keeps why it failed. */
export function useAction() {
  const { refresh } = useConnection();
  const [error, setError] = useState<string>();
  const [busy, setBusy] = useState(0);
  const act = async (work: () => unknown) => {
    setError(undefined);
    setBusy((count) => count + 1);
    try {
      await work();
    } catch (failure) {
      setError(messageOf(failure));
    }
    setBusy((count) => count - 1);
    refresh();
  };
  return { error, act, isBusy: busy > 0, clear: () => setError(undefined) };
}
