import { useEffect, useMemo } from 'preact/hooks';
import { useConnection } from '../connection.js';
import { Evaluator } from './evaluator.js';
import type { Constants, Questions } from './questions.js';

export type Evaluate = <Name extends keyof Questions>(
  name: Name,
  params: Omit<Parameters<Questions[Name]>[0], 'constants'>,
  signal: AbortSignal,
) => Promise<ReturnType<Questions[Name]>>;

/** Gives a function that evaluates templates in a worker, which starts with the first call and ends with the component. */
export function useEvaluator(): Evaluate {
  const { ask } = useConnection();
  const { evaluator, evaluate } = useMemo(() => {
    const evaluator = new Evaluator();
    let constants: Constants | undefined;
    const evaluate: Evaluate = async (name, params, signal) => {
      constants ??= await ask('constants', {});
      return evaluator.ask(name, { ...params, constants } as never, signal);
    };
    return { evaluator, evaluate };
  }, [ask]);
  useEffect(() => () => evaluator.close(), [evaluator]);
  return evaluate;
}
