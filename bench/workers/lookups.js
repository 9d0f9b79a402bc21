// Looks the customer of each order up, among as many customers as there are orders.
import { WorkflowEngineFactory } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { inTurns, timePerCall } from '../timing.js';

function shopOf(size) {
  const customers = Array.from({ length: size }, (_, index) => ({
    id: `c${index}`,
    name: `Customer ${index}`,
    age: 20 + (index % 50),
  }));
  const buyers = customers.map((_, index) => customers[(index * 7919) % size]);
  const orders = buyers.map(({ id }) => ({ customer: id }));
  return { input: JSON.parse(JSON.stringify({ orders, customers })), names: buyers.map(({ name }) => name) };
}

answer({
  /** Milliseconds for each size, within the default limits. */
  async measure(template, sizes) {
    const engine = await WorkflowEngineFactory.create({
      name: 'lookup',
      templateType: 'jsonata',
      steps: [
        { name: 'people', template: 'customers' },
        { name: 'names', template },
      ],
    });
    const contestants = {};
    for (const size of sizes) {
      const { input, names } = shopOf(size);
      contestants[size] = () => engine.execute(input);
      const { output } = await contestants[size]();
      if (String(output) !== String(names)) throw new Error(`${template} gave other names`);
    }
    await inTurns(contestants, 1, (call) => timePerCall(call, 100));
    return inTurns(contestants, 9, (call) => timePerCall(call, 50));
  },
});
