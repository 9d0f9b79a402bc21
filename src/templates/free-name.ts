import type { Unbound } from './unbound.js';

/** A name that a template uses, and that neither it nor its language defines. */
export interface FreeName extends Unbound {
  /** The binding that would define it. None can define a bare identifier of JsonTemplate. */
  binding?: string;
  /** The member of that binding that is called: `shout` in `$text.shout()`. */
  method?: string;
}
