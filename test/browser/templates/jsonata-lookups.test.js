import { expect, test } from 'vitest';
import { compileTemplate } from '../../../src/index.ts';

const compile = (source, limits) => compileTemplate(source, { templateType: 'jsonata', limits });

/** Each order has a customer of its own, and each read of a customer's `id` is counted. */
function countedShop(size) {
  const count = { reads: 0 };
  const customers = Array.from({ length: size }, (_, index) => ({
    get id() {
      count.reads++;
      return `c${index}`;
    },
    name: index,
    kind: 'person',
    age: 30,
  }));
  const orders = customers.map((_, index) => ({ customer: `c${size - 1 - index}`, kind: 'person' }));
  return { count, input: { orders, customers }, names: customers.map(({ name }) => name).reverse() };
}

test.each([
  'orders.($id := customer; $$.customers[id = $id].name)',
  'orders.($id := customer; $$.customers[$id = id].name)',
  'orders.($id := customer; $$.customers[(id = $id) and (age > 18)].name)',
  'orders.($id := customer; $outputs.load.customers[id = $id].name)',
  'orders.($id := customer; ($$.customers)[id = $id][0].name)',
  '($all := customers; orders.($id := customer; $all[id = $id].name))',
  '($find := function($id) { $$.customers[id = $id] }; orders.$find(customer).name)',
  '$map(orders, function($o) { customers[id = $o.customer].name })',
  '$map(orders, function($o) { customers[id = $o.customer and age > $length($o.customer)].name })',
  '$map(orders, function($o) { customers[age > $least and $exists(name) and id = $o.customer].name })',
  '$map(orders, function($o) { customers[kind = $o.kind and id = $o.customer].name })',
  '$map(orders, function($o) { customers[$uppercase(id) = $uppercase($o.customer)].name })',
  '$map(orders, function($o) { customers[{ "id": id } = { "id": $o.customer }].name })',
  '$map(orders, function($o) { $filter(customers, function($c) { $c.id = $o.customer }) }).name',
  'orders@$o.customers@$c[$c.id = $o.customer].$c.name',
  'orders@$o.customers@$c#$i[$o.customer = $c.id and $c.age > 18].$i',
  'orders@$o.customers[id = $o.customer].name',
  'orders@$o.$outputs.load.customers@$c[$c.id = $o.customer].$c.name',
])('%s reads each key a few times, not once for each order', async (source) => {
  const size = 1000;
  const { count, input, names } = countedShop(size);
  const template = await compile(source);
  expect(await template.evaluate(input, { outputs: { load: input }, least: 18 })).toEqual(names);
  // Each time that the evaluation lets other work in, it reads them once more.
  expect(count.reads).toBeLessThan(size * 50);
});

const LOOKUP = '$$.customers[id = $id].name';
const tenCustomers = () => Array.from({ length: 10 }, (_, id) => ({ id, name: `n${id}` }));

test('sees what other work has changed while the evaluation let it in', async () => {
  const customers = tenCustomers();
  let hasChanged = false;
  const other = {
    get hasChanged() {
      return hasChanged;
    },
  };
  const template = await compile(`(
    $find := function($id) { ${LOOKUP} };
    $again := function($earlier) { $other.hasChanged ? $find(3) : $again($find(3)) };
    $again()
  )`);
  const result = template.evaluate({ customers }, { other });
  setTimeout(() => {
    customers[7].id = 3;
    hasChanged = true;
  });
  expect(await result).toEqual(['n3', 'n7']);
});

test('sees what a binding has changed between its calls to a function of the template', async () => {
  const customers = tenCustomers();
  const renumber = (find, customer) => {
    if (customer.id > 6) customer.id += 20;
    return find(customer.id);
  };
  const repeat = (find) => Promise.all(customers.map((customer) => renumber(find, customer)));
  const template = await compile(`$repeat(function($id) { (${LOOKUP})[0] })`);
  expect(await template.evaluate({ customers }, { repeat })).toEqual(customers.map(({ name }) => name));
});

test('keeps no index from one evaluation to the next', async () => {
  const customers = tenCustomers();
  const template = await compile(`[1..8].($id := 3; ${LOOKUP})`);
  const first = template.evaluate({ customers });
  customers.reverse();
  const second = template.evaluate({ customers });
  expect(await Promise.all([first, second])).toEqual([Array(8).fill('n3'), Array(8).fill('n3')]);
});

test('an endless loop of look-ups meets the time limit', async () => {
  const template = await compile(`($f := function($id) { ${LOOKUP} ? $f($id) }; $f(1))`, {
    templateTime: 30,
  });
  await expect(template.evaluate({ customers: tenCustomers() })).rejects.toMatchObject({
    code: 'TIME_LIMIT',
  });
});
