// The Lua that the scripts of a Redis queue have in common. Redis runs each script atomically, and by its own clock.
//
// Keys start with `dragline-crawl:NAME:`. `notes` has the format, `meta` has the generation and each connection's count
// of writes, and `jobs:…` is BullMQ's. All others go on with the generation, so that one write empties the queue:
//
//   states                 hash  id → `queued`, how the request ended, or `alias ID`
//   tallies                hash  `open`, `active`, `deferred` and `STATE CAUSE` → a count
//   backlog:PRIORITY:HOST  list  the entries that wait for the host: an id, and then the request
//   priorities:HOST        zset  the priorities other than 0 for which the host has a backlog
//   hosts                  hash  host → its pace, its hold, and how many of its requests are under way
//   waiting, ready         zset  the hosts with a backlog and with room: by their next turn, and by priority once it has come
//   released               hash  id → a request that has been given to BullMQ
//   watched                zset  the same ids, by when to make sure that BullMQ has them
//   tries                  hash  id → attempts and interruptions, for an open request that has had any
//   dead                   hash  id → a dead letter
//   deferred:DEPTH         hash  id → a link that is kept for later; the zset `deferred` has the depths
//   notes, shared:NAME           what `remember` and the shared values hold
import { HEAD_START_MS } from './queue-shared.ts';
import { ID_LENGTH } from './redis-entries.ts';

/** A Lua script. Its one key is `meta`, and it answers with a count of writes, or 0, and its result. */
export interface Script {
  lua: string;
}

export const LOST_DATA = 'DRAGLINE_LOST_DATA';

/** Redis lets a script that has already written go on when its memory is full, and a removal is always allowed. */
export const EVEN_WHEN_FULL = `redis.call('HDEL', KEYS[1], '')`;

const PRELUDE = `
local call = redis.call
local meta, argumentCount, connection = KEYS[1], #ARGV - 2, 'connection ' .. ARGV[#ARGV - 1]
local prefix = string.sub(meta, 1, -5)
local generation, knownWrites = unpack(call('HMGET', meta, 'generation', connection))
if not knownWrites or tonumber(knownWrites) < tonumber(ARGV[#ARGV]) then return redis.error_reply('${LOST_DATA}') end
local base = prefix .. generation .. ':'
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local writes = 0

-- Marks a write that no later work would repeat, so that this connection notices if a restart undoes it.
local function countWrite() writes = call('HINCRBY', meta, connection, 1) end
local function tally(name, change) return call('HINCRBY', base .. 'tallies', name, change) end
local function tallyOf(name) return tonumber(call('HGET', base .. 'tallies', name)) or 0 end
local function idOf(entry) return string.sub(entry, 1, ${ID_LENGTH}) end

local function loadHost(name)
  local stored = call('HGET', base .. 'hosts', name)
  local fields = stored and cmsgpack.unpack(stored) or { 0, 0, 0, 0, 1, 0, 0 }
  return { name = name, last = fields[1], held = fields[2], promised = fields[3], gap = fields[4],
    concurrency = fields[5], active = fields[6], readySince = fields[7] }
end

local function turnOf(host) return math.max(host.held, host.last + host.gap) end
local function backlogOf(name, priority) return base .. 'backlog:' .. priority .. ':' .. name end

local function topPriority(name)
  local top = call('ZREVRANGE', base .. 'priorities:' .. name, 0, 0)[1]
  if (not top or tonumber(top) < 0) and call('EXISTS', backlogOf(name, '0')) == 1 then return '0' end
  return top
end

-- Among hosts of one priority, the one that has been ready for longest sorts first.
local function readyMember(host) return string.format('%013.0f', host.readySince) .. host.name end

local function leaveReady(host)
  if host.readySince > 0 then call('ZREM', base .. 'ready', readyMember(host)) end
  host.readySince = 0
end

-- Stores a host, and files it under when it may next be claimed from: never while it is full or has no backlog.
local function saveHost(host)
  local priority = host.active < host.concurrency and topPriority(host.name)
  local wake = math.max(turnOf(host), host.promised) - ${HEAD_START_MS}
  if priority and wake <= now then
    if host.readySince == 0 then host.readySince = now end
    call('ZADD', base .. 'ready', -tonumber(priority), readyMember(host))
  else
    leaveReady(host)
  end
  if priority and wake > now then call('ZADD', base .. 'waiting', wake, host.name)
  else call('ZREM', base .. 'waiting', host.name) end
  call('HSET', base .. 'hosts', host.name, cmsgpack.pack({
    host.last, host.held, host.promised, host.gap, host.concurrency, host.active, host.readySince }))
end

local grownHosts = {}

local function push(command, name, priority, entry)
  call(command, backlogOf(name, priority), entry)
  if priority ~= '0' then call('ZADD', base .. 'priorities:' .. name, priority, priority) end
  grownHosts[name] = true
end

local function addIfNew(name, priority, entry)
  if call('HSETNX', base .. 'states', idOf(entry), 'queued') == 0 then return 0 end
  push('RPUSH', name, priority, entry)
  return 1
end

local function removeDeadLetter(id)
  local letter = call('HGET', base .. 'dead', id)
  if not letter then return false end
  call('HDEL', base .. 'dead', id)
  -- The cause follows the request, whose data may have a field of the same name.
  tally('failed ' .. cjson.decode(string.match(letter, '^.*"cause":(".-"),"error":')), -1)
  return true
end`;

/** Makes a script of a body, which may use what the prelude defines and may return a result. */
export function script(body: string): Script {
  return {
    lua: `${PRELUDE}
local result = (function() ${body}
end)()
if type(result) == 'table' and result.err then return result end
for name in pairs(grownHosts) do saveHost(loadHost(name)) end
return { writes, result }`,
  };
}
