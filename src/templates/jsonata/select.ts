import { isRecord } from '../../values/dictionary.js';
import { ownReader } from '../sites.js';
import type { Evaluate, Frame } from './frame.js';
import { isFunction } from './procedure.js';
import { collapse, pushAll, sequenceOf, unwrapInput } from './sequence.js';

type Read = (record: object) => unknown;

export function compileField(key: string, collapses: boolean): Evaluate {
  const read = ownReader(key);
  return (input, frame) => {
    if (typeof input !== 'object' || input === null) return undefined;
    const value = Array.isArray(input)
      ? sequenceOf(gatherFields(input, read, [], frame), frame)
      : read(input);
    return collapses ? collapse(value, frame) : value;
  };
}

function gatherFields(items: unknown[], read: Read, found: unknown[], frame: Frame): unknown[] {
  frame.run.spend(items.length);
  for (const item of items) {
    if (Array.isArray(item)) {
      gatherFields(item, read, found, frame);
    } else if (isRecord(item)) {
      const value = read(item);
      if (Array.isArray(value)) pushAll(found, value, frame);
      else if (value !== undefined) found.push(value);
    }
  }
  return found;
}

function hasMembers(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !isFunction(value);
}

/** The `*` step. As in jsonata, the result is no sequence once a member was an array. */
export function selectMembers(input: unknown, frame: Frame): unknown {
  const container = unwrapInput(input, frame);
  if (!hasMembers(container)) return undefined;
  const members = Object.values(container);
  frame.run.spend(members.length);
  if (!members.some(Array.isArray)) return sequenceOf(members, frame);
  const flat: unknown[] = [];
  const flatten = (value: unknown) => {
    frame.run.spend(1);
    if (Array.isArray(value)) value.forEach(flatten);
    else frame.run.checkLength(flat.push(value));
  };
  flatten(members);
  return flat;
}

/** The `**` step. */
export function selectDescendants(input: unknown, frame: Frame): unknown {
  if (input === undefined) return undefined;
  const found: unknown[] = [];
  const visit = (value: unknown) => {
    frame.run.spend(1);
    if (Array.isArray(value)) {
      value.forEach(visit);
    } else if (!isFunction(value)) {
      frame.run.checkLength(found.push(value));
      if (isRecord(value)) Object.values(value).forEach(visit);
    }
  };
  visit(input);
  return collapse(sequenceOf(found, frame), frame);
}
