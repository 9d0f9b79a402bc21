import { messageOf } from '../../values/dictionary.js';
import { outlineOf } from '../model/outline.js';
import { findSite } from '../model/template-sites.js';
import type { Outcome, Preview, PreviewRequest } from './questions.js';
import { runToTemplate } from './run-to-template.js';
import { sendable } from './sendable.js';
import { findUnknown, Unknown } from './unknown.js';

async function previewOnce(request: PreviewRequest, isInPage: boolean): Promise<Preview> {
  const outline = outlineOf(request.path, request.sources);
  const site = findSite(outline, request.address);
  if (!site) {
    const obstacle = outline.root
      ? 'It is empty, or no valid step uses it.'
      : 'The workflow is not valid YAML.';
    return { outcome: { obstacle } };
  }
  const { input, scope, compiler, dryRun } = await runToTemplate(site, request, { isInPage });
  // The input is copied first, since the template can change it in place.
  const given = findUnknown(input) ? undefined : { input: sendable(input) };
  let outcome: Outcome;
  try {
    outcome = { value: sendable(await dryRun.compile(site, compiler)(input, scope)) };
  } catch (thrown) {
    outcome =
      thrown instanceof Unknown
        ? { obstacle: thrown.message, isRecordable: thrown.isRecordable }
        : { error: messageOf(thrown) };
  }
  const { loops, notes, recalled } = dryRun;
  return { outcome, step: site.node.id, given, loops, notes: [...notes], recalled: [...recalled] };
}

/** The value of a template without a run. The recording is used only if there is no value without it. */
export async function previewOf(request: PreviewRequest, isInPage: boolean): Promise<Preview> {
  if (!request.recording) return previewOnce(request, isInPage);
  // A JsonTemplate can change the constants in place, and the second try must not see that.
  const alone = await previewOnce(
    { ...request, constants: structuredClone(request.constants), recording: undefined },
    isInPage,
  );
  return 'obstacle' in alone.outcome ? previewOnce(request, isInPage) : alone;
}
