import type { Answer, Question } from '../types.js';

/** The answers that one call has got. When it starts over, each serves once more, for the very same question. */
export class Answers {
  /** Since it last started over, the call has had no new answer. To start over again would lead nowhere. */
  isRetracing = false;
  private readonly given: { question: string; answer: Answer }[] = [];
  private readonly reusable: Answers['given'] = [];

  async to(asked: Question, askAnew: () => Promise<Answer>): Promise<Answer> {
    const question = JSON.stringify(asked);
    const index = this.reusable.findIndex((one) => one.question === question);
    const [known] = index < 0 ? [] : this.reusable.splice(index, 1);
    if (!known) this.isRetracing = false;
    const answer = known?.answer ?? (await askAnew());
    this.given.push({ question, answer });
    return answer;
  }

  startOver(): void {
    this.reusable.push(...this.given.splice(0));
    this.isRetracing = true;
  }
}
