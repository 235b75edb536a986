// Creates a Redis queue, or brings one of format 1 up to date. In that format every open request was a job of BullMQ
// under `dragline:NAME:`, and keys had no generation. Each step of the migration is atomic and safe to repeat, so it may be
// interrupted, and several workers may make it together.
import { QueueError } from '../model/errors.ts';
import type { QueuedRequest } from '../model/queue.ts';
import type { Argument, RedisConnection } from './redis-connection.ts';
import { backlogArguments } from './redis-entries.ts';
import { EVEN_WHEN_FULL, type Script, script } from './redis-lua.ts';
import { BATCH_SIZE } from './redis-scripts.ts';
import { otherFormat } from './sqlite-file.ts';

const FORMAT = '2';

/** Registers the connection. Gives the format, and whether jobs of format 1 may be left. */
const OPEN: Script = {
  lua: `
local call, meta = redis.call, KEYS[1]
local prefix = string.sub(meta, 1, -5)
local format = call('HGET', prefix .. 'notes', 'format')
if format and format ~= '1' and format ~= '${FORMAT}' then return { 0, { format, 0 } } end
${EVEN_WHEN_FULL}
if format == '1' then
  for _, name in ipairs({ 'states', 'tallies', 'dead', 'notes' }) do
    if call('EXISTS', prefix .. name) == 1 then call('RENAME', prefix .. name, prefix .. '1:' .. name) end
  end
  call('HSET', meta, 'migrating', 1)
end
if call('HSETNX', meta, 'generation', 1) == 1 then call('HSET', prefix .. '1:tallies', 'intact', 1) end
-- Earlier releases look here, and so refuse the queue.
call('HSET', prefix .. 'notes', 'format', '${FORMAT}')
call('HSETNX', meta, 'connection ' .. ARGV[1], 0)
return { 0, { '${FORMAT}', call('HEXISTS', meta, 'migrating') } }`,
};

/** Argument: the prefix of the old jobs. Gives the name of a collection of them, and its oldest ids with their data. */
const READ_OLD_JOBS = script(`
for _, name in ipairs({ 'active', 'delayed', 'wait', 'paused' }) do
  local isList = name ~= 'delayed'
  local ids = isList and call('LRANGE', ARGV[1] .. name, -${BATCH_SIZE}, -1) or call('ZREVRANGE', ARGV[1] .. name, -${BATCH_SIZE}, -1)
  local jobs = {}
  for at = #ids, 1, -1 do jobs[#jobs + 1] = { ids[at], call('HGET', ARGV[1] .. ids[at], 'data') } end
  if #jobs > 0 then return { name, jobs } end
end`);

/** Arguments: the prefix of the old jobs, their collection, and each one's id, attempts, host, priority and entry. */
const MOVE_OLD_JOBS = script(`
local collection = ARGV[1] .. ARGV[2]
for at = 3, argumentCount, 5 do
  local jobId, attempts, name, priority, entry = unpack(ARGV, at, at + 4)
  local id = idOf(entry)
  local isMine = ARGV[2] == 'delayed' and call('ZREM', collection, jobId) == 1
    or ARGV[2] ~= 'delayed' and call('LINDEX', collection, -1) == jobId and call('RPOP', collection)
  local isOpen = isMine and generation == '1' and (call('HGET', base .. 'states', id) or 'open') == 'open'
  if isMine then call('DEL', ARGV[1] .. jobId) end
  -- A job whose data was evicted stays open for good, which the crawl reports at its end.
  if isOpen and name == '' then tally('open', 1)
  elseif isOpen then
    call('HDEL', base .. 'states', id)
    removeDeadLetter(id)
    tally('open', addIfNew(name, priority, entry))
    if attempts ~= '0' then call('HSET', base .. 'tries', id, cmsgpack.pack({ tonumber(attempts), 0 })) end
  end
end
for name in pairs(grownHosts) do
  local turn, gap = unpack(call('HMGET', prefix .. 'host:' .. name, 'turn', 'gap'))
  local host = loadHost(name)
  turn, gap = tonumber(turn) or 0, tonumber(gap) or 0
  -- A turn that is further off than the pace explains is a pause that the host asked for.
  if turn - gap > now then host.held = turn else host.last = math.max(host.last, turn - gap) end
  saveHost(host)
end`);

/** Makes the queue ready for use, or throws if a later release wrote it. */
export async function openFormat(connection: RedisConnection): Promise<void> {
  const [format, isMigrating] = await connection.run<[string, number]>(OPEN);
  if (format !== FORMAT) throw new QueueError(otherFormat('The Redis queue', format, FORMAT));
  if (isMigrating) await moveOldJobs(connection);
}

async function moveOldJobs(connection: RedisConnection): Promise<void> {
  const { prefix, redis } = connection;
  const oldPrefix = `dragline:${connection.name}:`;
  for (;;) {
    const found = await connection.run<[string, [string, string | null][]] | null>(READ_OLD_JOBS, oldPrefix);
    if (!found) break;
    const [collection, jobs] = found;
    await connection.run(MOVE_OLD_JOBS, oldPrefix, collection, ...jobs.flatMap(([id, data]) => argumentsOf(id, data)));
  }
  for (const pattern of [`${oldPrefix}*`, `${prefix}host:*`, `${prefix}active*`]) await connection.removeKeys(pattern);
  await connection.wait(redis.hdel(`${prefix}meta`, 'migrating'));
}

function argumentsOf(jobId: string, data: string | null): Argument[] {
  if (data === null) return [jobId, 0, '', '0', jobId];
  const { request, attempts } = JSON.parse(data) as { request: QueuedRequest; attempts: number };
  return [jobId, attempts, ...backlogArguments(request)];
}
