import type { Redis } from 'ioredis';
import type { SharedValues } from '../model/shared-values.ts';

const SWAP = `
local found = redis.call('GET', KEYS[1])
if (found and '=' .. found or '') ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], string.sub(ARGV[2], 2), 'PX', ARGV[3]) end
return 1`;

const tagged = (value: string | null): string => (value === null ? '' : `=${value}`);

export class RedisValues implements SharedValues {
  constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
  ) {}

  get(name: string): Promise<string | null> {
    return this.redis.get(this.prefix + name);
  }

  async swap(name: string, expected: string | null, value: string | null, ttlMs: number): Promise<boolean> {
    const values = [tagged(expected), tagged(value), Math.max(1, Math.ceil(ttlMs))];
    return (await this.redis.eval(SWAP, 1, this.prefix + name, ...values)) === 1;
  }
}
