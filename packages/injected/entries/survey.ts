import { register } from '../host.ts';
import { runAhead } from '../readiness/run-ahead.ts';
import { survey } from '../readiness/survey.ts';
import { surveyor } from '../readiness/surveyor.ts';

export default register('survey', {
  install(): void {
    Object.assign(surveyor, { survey, runAhead });
  },
});
