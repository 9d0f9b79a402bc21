import { useEffect, useRef, useState } from 'preact/hooks';

/** The time, which moves on while `isLive`. */
export function useNow(isLive: boolean): number {
  const [, redraw] = useState({});
  useEffect(() => {
    const timer = isLive ? setInterval(() => redraw({}), 250) : undefined;
    return () => clearInterval(timer);
  }, [isLive]);
  return Date.now();
}

/** `value`, once it has stayed the same for that long. */
export function useSettled<Value>(value: Value, milliseconds: number): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), milliseconds);
    return () => clearTimeout(timer);
  }, [value, milliseconds]);
  return settled;
}

/** State that outlives a reload of the page. */
export function useRemembered(name: string): [string | undefined, (value: string | undefined) => void] {
  const key = `wakeflow/${name}`;
  const [value, setValue] = useState(() => sessionStorage.getItem(key) ?? undefined);
  const remember = (next: string | undefined) => {
    if (next === undefined) sessionStorage.removeItem(key);
    else sessionStorage.setItem(key, next);
    setValue(next);
  };
  return [value, remember];
}

/** A ref whose element is scrolled to when `key` changes, if it is out of sight. */
export function useRevealed<Target extends Element>(key: unknown) {
  const target = useRef<Target>(null);
  useEffect(() => {
    const top = target.current?.getBoundingClientRect().top ?? 0;
    if (key && (top < 0 || top > innerHeight - 160)) target.current?.scrollIntoView({ block: 'start' });
  }, [key]);
  return target;
}
