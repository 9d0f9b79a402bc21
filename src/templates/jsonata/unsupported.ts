/** Thrown while compiling: the whole expression will run on jsonata's own evaluator. */
export class Unsupported extends Error {}
