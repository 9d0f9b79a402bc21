// How a worker runs the cases of the compatibility suites.
import {
  compileTemplate,
  createRuntime,
  ServiceWorkerWorkflowEngine as Engine,
  LogLevel,
  logger,
} from 'wakeflow';

logger.setLogLevel(LogLevel.ERROR);

const FUNCTIONS = {
  'fn:upper': (text) => text.toUpperCase(),
  'fn:refuse': () => ({ error: { message: 'refused' } }),
};

function withFunctions(value) {
  if (typeof value === 'string') return FUNCTIONS[value] ?? value;
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, withFunctions(member)]));
}

async function evaluate({ templateType, template, options, input, bindings }, outcome) {
  const compiled = await compileTemplate(template, { templateType, ...options });
  outcome.path = compiled.fallback ?? 'compiled';
  return compiled.evaluate(input, bindings);
}

async function record({ workflow = 'inline.yaml', options, input }) {
  const runtime = createRuntime({ workflowOptions: options, log: { level: 'silent' } });
  const { output, error } = await runtime.get((await runtime.run(workflow, input)).id);
  if (error) throw error;
  return output;
}

async function execute(testCase, outcome, register, createInline) {
  const { files = {}, modules = {}, yaml, workflow, options, stepName, input, bindings } = testCase;
  Engine.clear();
  register(files, withFunctions(modules));
  if (testCase.isRecorded && yaml) register({ [workflow ?? 'inline.yaml']: yaml });
  outcome.wasCreated = testCase.isRecorded;
  if (testCase.isRecorded) return record(testCase);
  const engine = await (yaml ? createInline(yaml) : Engine.createFromRegisteredWorkflow(workflow, options));
  outcome.wasCreated = true;
  return (await (stepName ? engine.getStepExecutor(stepName) : engine).execute(input, bindings)).output;
}

async function run(testCase, ...ways) {
  const outcome = {};
  try {
    outcome.output = await (testCase.templateType
      ? evaluate(testCase, outcome)
      : execute(testCase, outcome, ...ways));
  } catch (error) {
    const fields = Object.keys(testCase.error ?? {}).map((key) => [key, error[key]]);
    outcome.error = { ...Object.fromEntries(fields), message: error.message };
  }
  return JSON.stringify(outcome);
}

// Cases and outcomes travel as JSON text, which is the form in which they are compared.
export const serveCases = (register, createInline) =>
  chrome.runtime.onMessage.addListener((json, _sender, respond) => {
    run(JSON.parse(json), register, createInline).then(respond, (error) =>
      respond(JSON.stringify({ crash: error.message })),
    );
    return true;
  });
