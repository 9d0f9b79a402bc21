import { answer } from './answer.js';
import type { Question } from './questions.js';

addEventListener('message', async ({ data }: MessageEvent<Question>) => postMessage(await answer(data)));
postMessage('ready');
