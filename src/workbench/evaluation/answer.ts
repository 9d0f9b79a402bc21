import { messageOf } from '../../values/dictionary.js';
import { membersAt } from './members.js';
import { previewOf } from './preview.js';
import type { Answer, Question } from './questions.js';
import { scratch } from './scratch.js';

function resultOf([name, params]: Question, isInPage: boolean): Promise<unknown> {
  if (name === 'preview') return previewOf(params, isInPage);
  return name === 'members' ? membersAt(params, isInPage) : scratch(params, isInPage);
}

/** `isInPage`: there is no worker that could be ended, so templates that may run a regular expression are refused. */
export const answer = (question: Question, { isInPage = false } = {}): Promise<Answer> =>
  resultOf(question, isInPage).then(
    (result) => ({ result }),
    (error) => ({ failure: messageOf(error) }),
  );
