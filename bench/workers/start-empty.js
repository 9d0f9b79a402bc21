import { workloads } from '../workloads.js';
import { serve } from './serve.js';

serve({ run: (_path, input) => workloads['small event'].byHand(input) });
