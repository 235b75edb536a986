import { runAhead } from '../readiness/run-ahead.ts';
import { surveyor } from '../readiness/survey-module.ts';
import { survey } from '../readiness/survey.ts';
import { register } from '../shared/module.ts';

export default register('survey', {
  install(): void {
    Object.assign(surveyor, { survey, runAhead });
  },
});
