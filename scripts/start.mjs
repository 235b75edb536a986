// `npm start` runs the shop example; `npm start -- fetch URL` runs the command. Both set everything up first.
import path from 'node:path';
import { main, ROOT, run } from './run.mjs';
import { setUp } from './setup.mjs';

/** The browsers that these arguments of the command need on this machine. */
function browsersFor(args) {
  if (args.some((arg) => /^(?:-h|--help|help|-v|--version|--connect(?:=.*)?|doctor)$/.test(arg))) return [];
  return /(?:^| )--browser[ =]firefox(?: |$)/.test(args.join(' ')) ? ['firefox'] : ['chrome'];
}

await main(async () => {
  const args = process.argv.slice(2);
  await setUp({ browsers: browsersFor(args) });
  const script = path.join(ROOT, args.length > 0 ? 'dist/cli.js' : 'examples/shop.js');
  // npm runs scripts at the root, but a relative path in the arguments means where the user stands.
  return run(process.execPath, [script, ...args], { cwd: process.env.INIT_CWD ?? process.cwd(), stdio: 'inherit' });
});
