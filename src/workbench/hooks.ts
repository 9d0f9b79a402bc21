import { useEffect, useRef, useState } from 'preact/hooks';
import { systemClock } from '../platform/clock.js';

/** What `read` gives, which is read again at each such event of `target`. */
export function useReadOn<Value>(target: EventTarget, type: string, read: () => Value): Value {
  const [value, setValue] = useState(read);
  useEffect(() => {
    const update = () => setValue(read());
    target.addEventListener(type, update);
    return () => target.removeEventListener(type, update);
  }, [target, type]);
  return value;
}

/** The time, which moves on while `isLive`. */
export function useNow(isLive: boolean, milliseconds = 250): number {
  const [, redraw] = useState({});
  useEffect(() => {
    const timer = isLive ? setInterval(() => redraw({}), milliseconds) : undefined;
    return () => clearInterval(timer);
  }, [isLive, milliseconds]);
  return Date.now();
}

/** `value`, once it has stayed the same for that long. */
export function useSettled<Value>(value: Value, milliseconds: number): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => systemClock.after(milliseconds, () => setSettled(value)), [value, milliseconds]);
  return settled;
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

/** A ref to a box that scrolls, and that brings its element marked `data-active` into the middle whenever `key` changes. */
export function useFollowing<Box extends Element>(key: unknown) {
  const box = useRef<Box>(null);
  useEffect(() => {
    const outer = box.current?.getBoundingClientRect();
    const inner = box.current?.querySelector('[data-active="true"]')?.getBoundingClientRect();
    if (!outer || !inner) return;
    const shift = (start: 'top' | 'left', end: 'bottom' | 'right') =>
      inner[start] >= outer[start] && inner[end] <= outer[end]
        ? 0
        : (inner[start] + inner[end] - outer[start] - outer[end]) / 2;
    box.current?.scrollBy(shift('left', 'right'), shift('top', 'bottom'));
  }, [key]);
  return box;
}
