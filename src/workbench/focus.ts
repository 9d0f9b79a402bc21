import { useEffect, useRef } from 'preact/hooks';

/** When the button that was pressed goes away, the focus moves to what held it, and not back to the top of the page. */
export function useKeptFocus<Root extends HTMLElement>() {
  const root = useRef<Root>(null);
  useEffect(() => {
    const element = root.current as Root;
    let trail: HTMLElement[] = [];
    const note = (event: Event) => {
      trail = event.composedPath().filter((target) => target instanceof HTMLElement);
    };
    const isUsable = (one: HTMLElement) => one.checkVisibility() && !one.matches(':disabled');
    const observer = new MutationObserver(() => {
      const [focused] = trail;
      if (
        !focused ||
        isUsable(focused) ||
        ![document.body, focused].includes(document.activeElement as HTMLElement)
      )
        return;
      const holder = trail.find(isUsable);
      if (holder && holder.tabIndex < 0) holder.tabIndex = -1;
      holder?.focus({ preventScroll: true });
    });
    element.addEventListener('focusin', note);
    observer.observe(element, { subtree: true, childList: true, attributeFilter: ['disabled', 'hidden'] });
    return () => observer.disconnect();
  }, []);
  return root;
}
