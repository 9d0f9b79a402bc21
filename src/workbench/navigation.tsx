import { type ComponentChildren, createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import { FIRST_PLACE, fromHash, type Place, toHash } from './place.js';

const STORAGE_KEY = 'wakeflow/place';

interface Navigation {
  place: Place;
  hasAddress: boolean;
  /** With `replaces`, Back does not return to the place before. */
  go(change: Partial<Place>, options?: { replaces?: boolean }): void;
}

export const NavigationContext = createContext<Navigation>(undefined as never);
export const useNavigation = () => useContext(NavigationContext);

/** Keeps the place in the page's address. Where that belongs to someone else, it only outlives a reload. */
export function useKeptPlace(hasAddress: boolean): Navigation {
  const read = () => (hasAddress ? location.hash : (sessionStorage.getItem(STORAGE_KEY) ?? ''));
  const [place, setPlace] = useState(() => fromHash(read(), FIRST_PLACE));
  // A call that has waited for the worker goes on from where the user is by then.
  const latest = useRef(place);
  const show = (next: Place) => {
    latest.current = next;
    setPlace(next);
  };
  useEffect(() => {
    const follow = () => show(fromHash(read(), latest.current));
    if (hasAddress) addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, [hasAddress]);
  const go: Navigation['go'] = (change, { replaces } = {}) => {
    const before = toHash(latest.current);
    show({ ...latest.current, ...change });
    const hash = toHash(latest.current);
    if (!hasAddress) sessionStorage.setItem(STORAGE_KEY, hash);
    else if (hash !== before) history[replaces ? 'replaceState' : 'pushState'](null, '', hash);
  };
  return { place, hasAddress, go };
}

interface LinkProps {
  /** What changes under Runs. */
  to: Partial<Place>;
  class?: string;
  children: ComponentChildren;
}

/** Where there is an address, it can be copied, and opened in another tab. */
export function RunsLink({ to, class: look = 'wf-link', children }: LinkProps) {
  const { place, hasAddress, go } = useNavigation();
  const change = { ...to, tab: 'Runs' as const };
  return hasAddress ? (
    <a class={look} href={toHash({ ...place, ...change })}>
      {children}
    </a>
  ) : (
    <button type="button" class={look} onClick={() => go(change)}>
      {children}
    </button>
  );
}
