// Imports the modules that its parent names, one at a time, and replies with their console output.
// It is plain JavaScript in its own process, so that no loader stands between a block and Node.
import { Console } from 'node:console';
import path from 'node:path';
import { Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { launch } from 'dragline';

let sharedBrowser;

async function run({ file, assumed, startUrl }) {
  let output = '';
  const collector = new Writable({
    write(chunk, _encoding, done) {
      output += chunk;
      done();
    },
  });
  globalThis.console = new Console(collector);
  process.chdir(path.dirname(file));

  let page;
  if (assumed.length > 0) sharedBrowser ??= await launch();
  try {
    if (assumed.includes('page')) {
      page = await sharedBrowser.newPage();
      await page.goto(startUrl);
    }
    Object.assign(globalThis, { browser: sharedBrowser, page });
    await import(pathToFileURL(file).href);
    return output;
  } finally {
    await page?.close();
  }
}

process.on('message', (request) =>
  run(request).then(
    (output) => process.send({ output }),
    (error) => process.send({ error: inspect(error) }),
  ),
);

process.on('disconnect', async () => {
  await sharedBrowser?.close();
  process.exit();
});
