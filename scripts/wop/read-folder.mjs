import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { collectWorkflows, isFile, listFolder, readJson, virtualModule } from '../../dist/node/tools.js';

/** The workflows below a folder. A JSON file is one of WOP's if it has `nodes`, and one of ours if it has `steps`. */
export function readFolder(folder) {
  const { files, folders } = listFolder(folder);
  const problems = [];
  const documents = folders
    .flatMap((inner) => readdirSync(join(folder, inner)).map((name) => (inner ? `${inner}/${name}` : name)))
    .filter((path) => /\.json$/i.test(path) && isFile(join(folder, path)))
    .flatMap((path) => {
      try {
        return [[path, Object(readJson(join(folder, path)))]];
      } catch ({ message }) {
        problems.push(message);
        return [];
      }
    });
  const ours = documents.filter(([, { steps }]) => steps).map(([path]) => path);
  const collection = collectWorkflows(folder, [...files, ...ours]);
  const isKnown = ([path, { nodes }]) =>
    nodes ||
    collection.files.has(path) ||
    collection.modules.has(path) ||
    /(\.input|package.*|config)\.json$/.test(path);
  for (const [path] of documents.filter((document) => !isKnown(document)))
    problems.push(`${path}: it is no object with "nodes" or "steps"`);
  return {
    definitions: documents
      .filter(([, { nodes }]) => nodes)
      .map(([path, json]) => [path, JSON.stringify(json)]),
    workflows: [...new Set([...collection.workflows, ...collection.externals])],
    code: virtualModule(collection),
    problems,
  };
}
