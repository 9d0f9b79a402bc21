import { buffer } from 'node:stream/consumers';
import { WorkflowExecutionError } from 'wakeflow';
import { jsonText } from '../log/json-text.js';
import { decodeText } from '../workflow/files/decode-text.js';
import { parseJson } from '../workflow/files/parse-json.js';
import type { RunError } from '../workflow/types.js';
import { collectFile, loadEngine } from './load-engine.js';
import { readJson } from './read-text.js';
import { withBindings } from './with-bindings.js';

interface Flags {
  'skip-waits'?: boolean;
  signal?: string[];
}

async function readStandardInput(): Promise<unknown> {
  const text = process.stdin.isTTY ? '' : decodeText(await buffer(process.stdin), 'standard input');
  return text.trim() ? parseJson(text, 'standard input') : undefined;
}

function readSignal(flag: string) {
  const [name = '', json] = flag.split(/=(.*)/s);
  return { name, payload: json === undefined ? undefined : parseJson(json, `--signal ${name}`) };
}

function failure({
  stepName,
  childStepName,
  message,
  code,
}: Omit<RunError, 'code'> & { code?: unknown }): Error {
  const step = [stepName, childStepName].filter(Boolean).join('/');
  const advice = code === 'NEEDS_RUNTIME' ? ' Here, --skip-waits or --signal makes it a recorded run.' : '';
  return new Error((step ? `The run failed in step "${step}": ${message}` : message) + advice);
}

/** Runs what `loadEngine` has registered. The simulation is large, so only these flags load it. */
async function runRecorded(path: string, input: unknown, bindings: object | undefined, flags: Flags) {
  const signals = (flags.signal ?? []).map(readSignal);
  const { runToEnd } = await import('./test-runtime/run-to-end.js');
  const script = { skipsWaits: flags['skip-waits'] === true, signals };
  const { output, error } = await runToEnd(path, input, withBindings(bindings), script);
  for (const { name } of signals) console.warn(`warning: no step waited for the signal "${name}".`);
  if (error) throw failure(error);
  return output;
}

/** Prints the output of a workflow, and gives the exit status. */
export async function run(
  [file, inputFile]: string[],
  bindings: object | undefined,
  flags: Flags,
): Promise<number> {
  const { root, workflows } = collectFile(file as string);
  const [path, ...children] = workflows as [string];
  const options = { bindings, onWarning: (text: string) => process.stderr.write(`${text}\n`) };
  for (const child of children) await loadEngine(root, child, options);
  const engine = await loadEngine(root, path, options);
  const input = inputFile && inputFile !== '-' ? readJson(inputFile) : await readStandardInput();
  const output = await (flags['skip-waits'] || flags.signal
    ? runRecorded(path, input, bindings, flags)
    : engine.execute(input).then(
        (result) => result.output,
        (error) => Promise.reject(error instanceof WorkflowExecutionError ? failure(error) : error),
      ));
  process.stdout.write(`${jsonText(output ?? null, 2)}\n`);
  return 0;
}
