import { readYaml } from './read-yaml.js';

export const yamlPart = readYaml as typeof readYaml | undefined;
