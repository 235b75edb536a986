import { roles } from '../nodes/query.ts';
import { matchesRole } from '../nodes/roles.ts';
import { register } from '../shared/module.ts';

export default register('aria', {
  install(): void {
    roles.matches = matchesRole;
  },
});
