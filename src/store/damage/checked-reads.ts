/** Chrome reads a file whose bytes were overwritten, as by a power cut, as `null` and without an error. No record is `null`. */
export function intact<Found>(found: Found): Found {
  if (found === null || (Array.isArray(found) && found.includes(null)))
    throw new DOMException('A stored value cannot be decoded', 'NotReadableError');
  return found;
}

/** The transaction, store or index, with `get` and `getAll` failing on such a record as they do on a lost one. */
export function withCheckedReads<Source extends object>(source: Source): Source {
  return new Proxy(source, {
    get(_source, name) {
      const member: unknown = Reflect.get(source, name);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) => {
        const result = member.apply(source, args);
        if (name === 'objectStore' || name === 'index') return withCheckedReads(result);
        return name === 'get' || name === 'getAll' ? result.then(intact) : result;
      };
    },
  });
}
