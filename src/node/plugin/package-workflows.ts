import { resolve } from 'node:path';
import { messageOf } from '../../values/dictionary.js';
import { collectWorkflows } from '../collect-workflows.js';
import { checkStatically } from './check-statically.js';
import type { PluginOptions } from './options.js';
import { virtualModule } from './virtual-module.js';
import { writeTypes } from './write-types.js';

interface Packaged {
  code: string;
  errors: string[];
  warnings: string[];
  /** The files that it was made from. */
  read: Set<string>;
}

/** What the plugin does, whichever the bundler. It does not throw, so that a watcher learns what to watch. */
export async function packageWorkflows(
  root: string,
  options: PluginOptions,
  importsTexts: boolean,
): Promise<Packaged> {
  const read = new Set<string>();
  try {
    const collection = collectWorkflows(root, options.files, options.workflowOptions);
    for (const path of collection.files.keys()) read.add(resolve(root, path));
    for (const source of collection.modules.values()) if ('file' in source) read.add(source.file);
    const { errors = [], warnings = [] } =
      options.check === false ? {} : await checkStatically(collection, options, read);
    if (options.strict) errors.push(...warnings.splice(0));
    if (options.types !== false) {
      // A build from a read-only folder is as good without them.
      await writeTypes(collection).catch((error) =>
        warnings.push(`The types were not written: ${messageOf(error)}`),
      );
    }
    return { code: virtualModule(collection, importsTexts), errors, warnings, read };
  } catch (error) {
    const code = virtualModule({ root, files: new Map(), modules: new Map() });
    return { code, errors: [messageOf(error)], warnings: [], read };
  }
}
