import { runAhead } from '../readiness/run-ahead.ts';
import { surveyModule } from '../readiness/survey-module.ts';
import { survey } from '../readiness/survey.ts';
import { register } from '../shared/module.ts';

export default register('survey', {
  install(): void {
    Object.assign(surveyModule, { survey, runAhead });
  },
});
