/** A place where a template may read a binding. Each language finds these in its syntax tree, and nothing else guesses. */
export interface Reference {
  /** The binding, and the keys that are written after it: `outputs`, `a` and `b` for `$outputs.a.b`. */
  names: string[];
  /**
   * The first of those names, which lead to a value of which any part may be read. `$outputs.a.%` goes back to `$outputs`,
   * so its path is `outputs` alone. An empty path stands for all bindings.
   */
  path: string[];
  /** Where it begins in the source. JsonTemplate's parser does not tell. */
  offset?: number;
  /** Whether the template or its language defines that name too, so that there need be no such binding. */
  isDefined?: boolean;
  /** Whether it stands in a `{{ }}`, which is evaluated when the template is compiled. */
  isAtCompileTime?: boolean;
}

/** For an error that a template could not be compiled with: what its `{{ }}` had come to by then. */
export const referencesBefore = new WeakMap<object, Reference[]>();

/** Whether the template may get hold of the value at that path as a whole, and not only of something in it. */
export const readsWhole = (references: Reference[], wanted: string[]) =>
  references.some(({ path }) => path.every((name, depth) => name === wanted[depth]));
