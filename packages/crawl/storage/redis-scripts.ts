// What workers must agree on, as Lua, which Redis runs atomically and by its own clock.
import { HEAD_START_MS } from './queue-shared.ts';

const NOW = `local time = redis.call('TIME') local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const HOST_TTL_MS = 2 * 24 * 3600 * 1000;
/** About how long a page takes, for guessing when a full host has room again. */
const TYPICAL_PAGE_MS = 100;

export const ALREADY_ENDED = -1;
export const AT_PAGE_LIMIT = -2;

/**
 * Keys: states, tallies, pages under way, the host, its pages under way. Arguments: id, lease, most pages.
 * Gives `ALREADY_ENDED`, `AT_PAGE_LIMIT`, 0 to go, or else a delay. Delays are handed out one after another, so that a
 * host's backlog comes back at the host's own pace.
 */
export const ADMIT = `${NOW}
local state = redis.call('HGET', KEYS[1], ARGV[1])
if state and state ~= 'open' then return ${ALREADY_ENDED} end
for _, key in ipairs({ KEYS[3], KEYS[5] }) do
  redis.call('ZREMRANGEBYSCORE', key, '-inf', now)
  redis.call('ZREM', key, ARGV[1])
end
if (tonumber(redis.call('HGET', KEYS[2], 'done ')) or 0) + redis.call('ZCARD', KEYS[3]) >= tonumber(ARGV[3]) then return ${AT_PAGE_LIMIT} end
local host = redis.call('HMGET', KEYS[4], 'turn', 'promised', 'gap', 'concurrency', 'backlog')
local turn = math.max(tonumber(host[1]) or 0, tonumber(host[2]) or 0, now)
local gap, concurrency = tonumber(host[3]) or 0, tonumber(host[4]) or 1
local delay = 0
if turn > now + ${HEAD_START_MS} or redis.call('ZCARD', KEYS[5]) >= concurrency then
  local at = math.max(turn, tonumber(host[5]) or 0)
  redis.call('HSET', KEYS[4], 'backlog', at + math.max(gap, math.ceil(${TYPICAL_PAGE_MS} / concurrency)))
  delay = math.max(at - now, ${TYPICAL_PAGE_MS})
else
  redis.call('HSET', KEYS[4], 'promised', turn + gap)
  redis.call('ZADD', KEYS[3], now + ARGV[2], ARGV[1])
  redis.call('ZADD', KEYS[5], now + ARGV[2], ARGV[1])
end
redis.call('PEXPIRE', KEYS[4], ${HOST_TTL_MS})
return delay`;

/** Keys: pages under way, the host's. Arguments: id, lease. */
export const RENEW = `${NOW}
for _, key in ipairs(KEYS) do redis.call('ZADD', key, 'XX', now + ARGV[2], ARGV[1]) end`;

/** Key: the host. Arguments: gap, concurrency. */
export const TAKE_TURN = `${NOW}
local wait = (tonumber(redis.call('HGET', KEYS[1], 'turn')) or 0) - now
redis.call('HSET', KEYS[1], 'gap', ARGV[1], 'concurrency', ARGV[2])
redis.call('PEXPIRE', KEYS[1], ${HOST_TTL_MS})
if wait > 0 then return wait end
redis.call('HSET', KEYS[1], 'turn', now + ARGV[1])
return 0`;

/** Key: the host. Argument: milliseconds. */
export const HOLD = `${NOW}
redis.call('HSET', KEYS[1], 'turn', math.max(tonumber(redis.call('HGET', KEYS[1], 'turn')) or 0, now + ARGV[1]))
redis.call('PEXPIRE', KEYS[1], ${HOST_TTL_MS})`;

/** Keys: states, tallies, pages under way, the host's, dead letters. Arguments: id, state, cause, dead letter. */
export const SETTLE = `
redis.call('ZREM', KEYS[3], ARGV[1])
redis.call('ZREM', KEYS[4], ARGV[1])
if ARGV[2] == 'queued' or (redis.call('HGET', KEYS[1], ARGV[1]) or 'open') ~= 'open' then return end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
redis.call('HINCRBY', KEYS[2], ARGV[2] .. ' ' .. ARGV[3], 1)
if ARGV[2] == 'failed' then redis.call('HSET', KEYS[5], ARGV[1], ARGV[4]) end`;

/** Key: states. Arguments: ids. Gives how many were new. */
export const MARK_OPEN = `
local added = 0
for _, id in ipairs(ARGV) do added = added + redis.call('HSETNX', KEYS[1], id, 'open') end
return added`;

/** Keys: tallies, dead letters. Arguments: id, cause. */
export const REMOVE_DEAD_LETTER = `
if redis.call('HDEL', KEYS[2], ARGV[1]) == 0 then return 0 end
redis.call('HINCRBY', KEYS[1], 'failed ' .. ARGV[2], -1)
return 1`;
