import { messageOf } from '../../values/dictionary.js';
import { outlineOf } from '../model/outline.js';
import { findSite } from '../model/template-sites.js';
import { sceneAt } from './approach.js';
import type { Outcome, Preview, Trial } from './questions.js';
import { sendable } from './sendable.js';
import { findUnknown, Unknown } from './unknown.js';

async function attempt(trial: Trial, isInPage: boolean): Promise<Preview> {
  const outline = outlineOf(trial.path, trial.sources);
  const site = findSite(outline, trial.address);
  if (!site) {
    const obstacle = outline.root
      ? 'It is empty, or no valid step uses it.'
      : 'The workflow is not valid YAML.';
    return { outcome: { obstacle } };
  }
  const { input, scope, compiler, knowledge, loops } = await sceneAt(site, trial, isInPage);
  // Before the template, which can change it.
  const given = findUnknown(input) ? undefined : { input: sendable(input) };
  let outcome: Outcome;
  try {
    outcome = { value: sendable(await knowledge.compile(site, compiler)(input, scope)) };
  } catch (thrown) {
    outcome =
      thrown instanceof Unknown
        ? { obstacle: thrown.message, isRecordable: thrown.isRecordable }
        : { error: messageOf(thrown) };
  }
  const { notes, recalled } = knowledge;
  return { outcome, step: site.node.id, given, loops, notes: [...notes], recalled: [...recalled] };
}

/** The value of a template without a run. The recording is used only if there is no value without it. */
export async function previewOf(trial: Trial, isInPage: boolean): Promise<Preview> {
  if (!trial.recording) return attempt(trial, isInPage);
  // A JsonTemplate can change the constants.
  const alone = await attempt(
    { ...trial, constants: structuredClone(trial.constants), recording: undefined },
    isInPage,
  );
  return 'obstacle' in alone.outcome ? attempt(trial, isInPage) : alone;
}
