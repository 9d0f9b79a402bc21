// Zod would try `Function` as the client package loads, which a worker reports as a violation even though it is caught.
const shared = globalThis as { __zod_globalConfig?: object };
shared.__zod_globalConfig = Object.assign(shared.__zod_globalConfig ?? {}, { jitless: true });
