import { resolve } from 'node:path';
import type { OnTemplate } from '../../steps/compile-text.js';
import { messageOf } from '../../values/dictionary.js';
import type { PackedFile, Reads } from '../../workflow/files/packed.js';
import { collectWorkflows } from '../collect-workflows.js';
import { documentIn, referencesIn } from '../references.js';
import { checkStatically } from './check-statically.js';
import type { PluginOptions } from './options.js';
import { packFile } from './pack-file.js';
import { importsOf, partsInOptions } from './parts.js';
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
    const parts = new Set(partsInOptions(options));
    const reads = new Map<string, Map<string, Reads>>();
    const onTemplate: OnTemplate = ({ source: { file }, path }, language, names) => {
      parts.add(language);
      const [inFile, at] = [reads.get(file) ?? new Map(), JSON.stringify(path)];
      if (names) reads.set(file, inFile.set(at, { ...inFile.get(at), [language]: names }));
    };
    const { errors = [], warnings = [] } =
      options.check === false ? {} : await checkStatically(collection, options, read, { onTemplate });
    const files = new Map<string, string | PackedFile>();
    for (const [path, text] of collection.files) {
      const packed = options.check === false ? undefined : packFile(path, text, reads.get(path));
      files.set(path, packed ?? text);
      if (!packed) parts.add('yaml');
      if (referencesIn(documentIn(text)).hasSchema) parts.add('schema');
    }
    if (options.strict) errors.push(...warnings.splice(0));
    if (options.types !== false) {
      // A build from a read-only folder is as good without them.
      await writeTypes(collection).catch((error) =>
        warnings.push(`The types were not written: ${messageOf(error)}`),
      );
    }
    const code = `${importsOf(parts)}\n${virtualModule({ ...collection, files }, importsTexts)}`;
    return { code, errors, warnings, read };
  } catch (error) {
    const code = virtualModule({ root, files: new Map(), modules: new Map() });
    return { code, errors: [messageOf(error)], warnings: [], read };
  }
}
