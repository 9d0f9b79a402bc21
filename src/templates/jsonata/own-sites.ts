import { writer } from '../sites.js';

/**
 * Whether the template is hot, and gets sites of its own. The engine then inlines a chain of small closures.
 * Otherwise each is a call, and one closure that does more is faster. The two kinds are best written apart:
 * a closure that has been optimised for all cold templates has grown too large to be inlined.
 */
export const hasOwnSites = () => writer.isOnOffer();
