export const words = (text: string) => text.split(/\s+/);

/** The keys that each kind of mapping in a workflow file may have. */
export const KEYS = {
  workflow: words(
    'name description templateType bindings executor steps chain inputSchema outputSchema onFailure runs defaults compensation',
  ),
  step: words(`name description type condition when else inputTemplate loopOverInput loopCondition onComplete onError
    debug identity template templatePath mappings functionName externalWorkflow steps workflowStepPath bindings
    batches executor provider params chain inputSchema outputSchema retry timeout compensate commit parallel
    dependsOn switch foreach repeat goto sleep waitFor child catch`),
  runs: words('key limit onLimit debounce gather'),
  defaults: words('retry timeout'),
  gather: words('max within'),
  child: words('path wait'),
  binding: words('name description path exportAll value fromParent'),
  externalWorkflow: words('path rootPath bindings'),
  batch: words('key description filter map length size options disabled'),
  batchOptions: words('length size'),
  retry: words('attempts backoff delay maxDelay factor jitter when'),
  switch: words('on cases default'),
  foreach: words('items concurrency step'),
  repeat: words('while until max step'),
  sleep: words('until'),
  waitFor: words('signal timeout prompt promptTemplate schema actions roles reminders'),
  reminder: words('after step'),
};
