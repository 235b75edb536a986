// Loaded with `--import` before the command. It prints the flag table that the command gives to `parseArgs`, and exits.
import { writeSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import util from 'node:util';

util.parseArgs = ({ options }) => {
  writeSync(process.stdout.fd, JSON.stringify(options));
  process.exit(0);
};
syncBuiltinESMExports();
