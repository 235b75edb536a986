import { register } from '../host.ts';
import { roles } from '../nodes/query.ts';
import { matchesRole } from '../nodes/roles.ts';

export default register('aria', {
  install(): void {
    roles.matches = matchesRole;
  },
});
