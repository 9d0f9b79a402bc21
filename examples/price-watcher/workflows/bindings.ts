import { createHttp } from 'wakeflow/http';

export const api = createHttp({ baseUrl: import.meta.env?.WXT_API_URL ?? 'http://127.0.0.1:8787' });
