// Workflows in the shape of those that send analytics events to other services: many, small, and each run once for an event.
import { eventFor } from './events.js';
import { list, MIDDLE, opening, request, routing } from './steps.js';

const NOUNS = 'order cart coupon brand campaign device store search video member'.split(' ');
const ASPECTS = 'id name type url count code group source'.split(' ');

/** Steps in each workflow for one event, in turn. Every second destination also has a workflow for lists. */
const LENGTHS = [5, 7, 4, 9, 6, 8, 5, 12, 7, 6, 4, 8, 5, 7, 6, 28, 7, 5, 10, 6, 8, 4, 7];
const DESTINATIONS = 46;

function choicesFor(number) {
  let state = number + 1;
  const pick = (options) => {
    state = (state * 48_271) % 2_147_483_647;
    return options[state % options.length];
  };
  const names = new Set();
  while (names.size < 20) names.add(`${pick(NOUNS)}_${pick(ASPECTS)}`);
  const fields = [...names];
  return { name: `service${number}`, pick, fields, field: () => pick(fields) };
}

const BINDINGS = [
  ['- path: helpers'],
  ['- name: assert', '  path: helpers', '- path: helpers'],
  ['- path: utilities'],
];

function fileOf(name, steps, { pick }) {
  const bindings = [
    ...pick(BINDINGS),
    '- name: Types',
    '  path: constants',
    '- name: Paths',
    '  path: constants',
  ];
  return `name: ${name}\nbindings:\n${list(bindings)}\n\nsteps:\n${list(steps)}\n`;
}

function workflowsOf(number) {
  const choices = choicesFor(number);
  const { name, pick, fields } = choices;
  const names = Array.from({ length: LENGTHS[number % LENGTHS.length] - 3 }, (_, index) => `part${index}`);
  const steps = [
    ...opening(choices),
    ...names.map((part) => pick(MIDDLE)(part, choices)),
    request(choices, names.slice(0, 4)),
  ];
  const events = Array.from({ length: 10 }, (_, index) => eventFor(fields, index));
  const single = { path: `${name}/event.yaml`, text: fileOf(name, steps, choices), inputs: events };
  if (number % 2 && number > 1) return [single];
  const text = fileOf(`${name}-list`, routing(choices), choices);
  return [single, { path: `${name}/list.yaml`, text, inputs: [events.slice(0, 4), events.slice(4, 7), []] }];
}

/** 70 files, each with its inputs. They go through JSON, as data from a message would come. */
export const destinations = () =>
  JSON.parse(JSON.stringify(Array.from({ length: DESTINATIONS }, (_, number) => workflowsOf(number)).flat()));
