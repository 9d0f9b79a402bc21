import { writer } from '../sites.js';

/**
 * Whether the template is hot, and gets sites of its own. The engine then inlines a chain of small closures.
 * Otherwise each is a call, and one closure with a loop is faster.
 */
export const hasOwnSites = () => writer.isOnOffer();
