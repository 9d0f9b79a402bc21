/** Chrome keeps a value over 64 kB in a file of its own. This says that the file is gone for good. */
export const isLostValue = (error: unknown) =>
  error instanceof DOMException && error.name === 'NotReadableError';

/** Also true of a file that is cut short, which Chrome reports just like one that is busy for a moment. */
export const isUnreadableValue = (error: unknown) =>
  isLostValue(error) || (error instanceof DOMException && error.message.includes('large IndexedDB value'));
