import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { Client } from '../messaging/client-types.js';
import { messageOf } from '../templates/values.js';

export interface Connection {
  client: Client;
  /** Rises whenever something stored may have changed. */
  version: number;
  refresh(): void;
}

export const ConnectionContext = createContext<Connection>(undefined as never);
export const useConnection = () => useContext(ConnectionContext);

const REFRESH_MS = 150;
const RECONNECT_MS = 2000;

/** Follows the worker's news for as long as the component lives. `problem` says why it cannot for now. */
export function useLiveConnection(client: Client): Connection & { problem?: string } {
  const [version, setVersion] = useState(0);
  const [problem, setProblem] = useState<string>();
  const refresh = () => setVersion((count) => count + 1);
  useEffect(() => {
    const aborter = new AbortController();
    const { signal } = aborter;
    void (async () => {
      let position: object | undefined;
      while (!signal.aborted) {
        let pause = REFRESH_MS;
        try {
          ({ position } = await client.call<{ position: object }>(
            'watch',
            { position, bare: true },
            { signal },
          ));
          setProblem(undefined);
          refresh();
        } catch (error) {
          setProblem(messageOf(error));
          [position, pause] = [undefined, RECONNECT_MS];
        }
        await new Promise((resolve) => setTimeout(resolve, pause));
      }
    })();
    return () => aborter.abort();
  }, [client]);
  return { client, version, refresh, problem };
}

/** Loads for `key`, and again at each change of what is stored. One load runs at a time, so a slow one is never starved. */
export function useLoaded<Data>(
  key: string,
  load: (previous: Data | undefined) => Promise<Data>,
): { data?: Data; error?: string } {
  const { version } = useConnection();
  const [, redraw] = useState({});
  const fresh = {
    key,
    isLoading: false,
    isStale: false,
    data: undefined as Data | undefined,
    error: undefined as string | undefined,
  };
  const holder = useRef(fresh);
  if (holder.current.key !== key) holder.current = fresh;
  const state = holder.current;
  useEffect(() => {
    state.isStale = true;
    if (state.isLoading) return;
    state.isLoading = true;
    void (async () => {
      while (state.isStale) {
        state.isStale = false;
        try {
          [state.data, state.error] = [await load(state.data), undefined];
        } catch (error) {
          state.error = messageOf(error);
        }
        redraw({});
      }
      state.isLoading = false;
    })();
  }, [state, version]);
  return state;
}

/** Runs what a button does, and keeps why it failed. */
export function useAction() {
  const { refresh } = useConnection();
  const [error, setError] = useState<string>();
  const act = async (work: () => unknown) => {
    setError(undefined);
    try {
      await work();
    } catch (failure) {
      setError(messageOf(failure));
    }
    refresh();
  };
  return { error, act };
}
