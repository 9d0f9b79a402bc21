interface ChromeEvent<Listener> {
  addListener(listener: Listener): void;
  removeListener(listener: Listener): void;
}

/** Listens to an event of the extension API, if the extension has it, until the runtime is closed. */
export function listen<Listener>(
  event: ChromeEvent<Listener> | undefined,
  closed: AbortSignal,
  listener: Listener,
): void {
  event?.addListener(listener);
  closed.addEventListener('abort', () => event?.removeListener(listener));
}
