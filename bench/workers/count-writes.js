/** Keeps what IndexedDB is given. The function that it returns stops that, and gives its size as JSON and bytes. */
export function countWrites() {
  const { add, put } = IDBObjectStore.prototype;
  const records = [];
  const recording = (write) =>
    function (record) {
      records.push(record);
      return write.call(this, record);
    };
  Object.assign(IDBObjectStore.prototype, { add: recording(add), put: recording(put) });
  return () => {
    Object.assign(IDBObjectStore.prototype, { add, put });
    let bytes = 0;
    const countBytes = (_key, value) => {
      if (!ArrayBuffer.isView(value)) return value;
      bytes += value.byteLength;
      return null;
    };
    const characters = records.reduce((sum, record) => sum + JSON.stringify(record, countBytes).length, 0);
    return characters + bytes;
  };
}
