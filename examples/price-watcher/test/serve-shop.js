import { startShop } from './shop.js';

console.log(`Open ${(await startShop(8787)).origin}/kettle`);
