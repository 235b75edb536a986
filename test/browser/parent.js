// A program that launches a browser, prints its pid, and then ends in the way that it reads from stdin.
// It runs the built package, which starts sooner.
import { launch } from 'dragline';

const browser = await launch(JSON.parse(process.argv[2] ?? '{}'));
console.log(browser.pid);
process.stdin.setEncoding('utf8').once('data', (way) => {
  if (way === 'exception') throw new Error('The crawler has a bug.');
  if (way === 'exit') process.exit(0);
  process.stdin.destroy();
  void browser.close();
});
