import { needsStep, serverError } from '../errors.js';
import type { ServerSettings } from '../options.js';
import { failAttempt, type Host } from './host.js';
import { describeRequest, type ToolRequest } from './request.js';

/** Records the arguments and the policy's verdict, and waits if it asks for that. Gives the request that may be sent. */
export async function approved(
  request: ToolRequest,
  settings: ServerSettings,
  host: Host,
): Promise<ToolRequest> {
  const { tool } = request;
  const { name, requireToolApproval: policy } = settings;
  const { args, isNeeded } = await host.once('request', async () => {
    // As they will travel, and out of the reach of the policy and of other steps.
    const json = JSON.stringify(request.args);
    const call = { toolName: tool, args: JSON.parse(json), requestContext: host.context };
    const verdict = typeof policy === 'function' ? await policy(call) : policy;
    return { args: JSON.parse(json), isNeeded: Boolean(verdict) };
  });
  if (!isNeeded) return { tool, args };
  const subject = describeRequest(request, name);
  if (!host.canWait) throw needsStep(`The ${subject} needs an approval, which only a step can wait for.`);
  const question = {
    prompt: `Call the ${subject}?\n${JSON.stringify(args, null, 2)}`,
    actions: ['approve', 'reject'],
  };
  const rejection = serverError(name, `the call of "${tool}" was rejected`, 'MCP_REJECTED', { status: 403 });
  while ((await host.ask('approval', question)).action !== 'approve')
    await failAttempt(host, rejection.toFailure());
  return { tool, args };
}
