import { type SharedValues, TROUBLE_PREFIX } from '../model/shared-values.ts';
import type { RedisConnection } from './redis-connection.ts';
import { script } from './redis-lua.ts';

const GET = script(`return call('GET', base .. 'shared:' .. ARGV[1])`);

/** Arguments: the name, the expected and the new value as `tagged` gives them, and the time to live or 0. */
const SWAP = script(`
local key = base .. 'shared:' .. ARGV[1]
local found = call('GET', key)
if (found and '=' .. found or '') ~= ARGV[2] then return 0 end
if ARGV[3] == '' then call('DEL', key) return 1 end
call('SET', key, string.sub(ARGV[3], 2))
if ARGV[4] ~= '0' then call('PEXPIRE', key, ARGV[4]) end
return 1`);

/** Tells an empty value from none. */
const tagged = (value: string | null): string => (value === null ? '' : `=${value}`);

/** Keeps each shared value in a key of its own, which Redis removes when it expires. */
export class RedisValues implements SharedValues {
  constructor(private readonly connection: RedisConnection) {}

  get(name: string): Promise<string | null> {
    return this.connection.run(GET, name);
  }

  async swap(name: string, expected: string | null, value: string | null, ttlMs: number): Promise<boolean> {
    const ttl = ttlMs === Infinity ? 0 : Math.max(1, Math.ceil(ttlMs));
    return (await this.connection.run(SWAP, name, tagged(expected), tagged(value), ttl)) === 1;
  }

  forgetTrouble(): Promise<void> {
    return this.connection.removeKeys(`${this.connection.prefix}[0-9]*:shared:${TROUBLE_PREFIX}*`);
  }
}
