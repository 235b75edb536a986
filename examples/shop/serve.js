// Serves the shop until it is stopped, so that the manual's examples can be tried against it.
import { startShop } from './server.js';

const shop = await startShop();
console.log(`Use ${shop.origin} in place of https://shop.example. Press Ctrl+C to stop.`);
