import { answer } from '../../scripts/lib/outcome.mjs';

answer({ run: () => 'completed' });
