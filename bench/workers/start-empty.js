import { answer } from '../../scripts/lib/outcome.mjs';
import { workloads } from '../workloads.js';

answer({ run: (_path, input) => workloads['small event'].byHand(input) });
