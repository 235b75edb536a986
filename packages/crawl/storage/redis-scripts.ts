// What the workers of a Redis queue must agree on. redis-lua.ts describes the keys. The client repeats a call whose answer
// was lost, so a second run of a script must do no harm.
import { EVEN_WHEN_FULL, LOST_DATA, script } from './redis-lua.ts';

/** How many hosts whose turn has come one call looks at. */
const MAX_WOKEN_HOSTS = 200;
/** How often it is made sure that BullMQ still has a request that it is known to have had. */
const WATCH_INTERVAL_MS = 60_000;
export const BATCH_SIZE = 1000;

/** Arguments: the host, priority and entry of each request. Gives how many were new. */
export const ADD = script(`
local added = 0
for at = 1, argumentCount, 3 do added = added + addIfNew(ARGV[at], ARGV[at + 1], ARGV[at + 2]) end
if added > 0 then tally('open', added) countWrite() end
return added`);

/** Arguments: ids. Gives the state of each, or nothing. */
export const STATES = script(`return call('HMGET', base .. 'states', unpack(ARGV, 1, argumentCount))`);

const RELEASED = `
local function loadReleased(id)
  local stored = call('HGET', base .. 'released', id)
  return stored and cmsgpack.unpack(stored)
end
local function saveReleased(request, checkAt)
  call('HSET', base .. 'released', idOf(request.entry), cmsgpack.pack(request))
  call('ZADD', base .. 'watched', checkAt, idOf(request.entry))
end
local function removeReleased(id)
  call('HDEL', base .. 'released', id)
  call('ZREM', base .. 'watched', id)
end
local function loadTries(id)
  local stored = call('HGET', base .. 'tries', id)
  return unpack(stored and cmsgpack.unpack(stored) or { 0, 0 })
end
local function saveTries(id, attempts, interruptions)
  call('HSET', base .. 'tries', id, cmsgpack.pack({ attempts, interruptions }))
end`;

/**
 * Takes the next request that is due out of its backlog. Arguments: a new ticket, the lease, the most pages. Gives the id
 * and ticket of a job to add to BullMQ. The caller may die before it does, so a job that nobody has begun is given again.
 */
export const RELEASE = script(`${RELEASED}
local overdue = call('ZRANGEBYSCORE', base .. 'watched', '-inf', now, 'LIMIT', 0, 1)[1]
if overdue then
  local request = loadReleased(overdue)
  if not request then return redis.error_reply('${LOST_DATA}') end
  saveReleased(request, now + (request.holder and ${WATCH_INTERVAL_MS} or ARGV[2]))
  return { overdue, request.ticket }
end
if tallyOf('done ') + tallyOf('active') >= tonumber(ARGV[3]) then return end
for _, name in ipairs(call('ZRANGEBYSCORE', base .. 'waiting', '-inf', now, 'LIMIT', 0, ${MAX_WOKEN_HOSTS})) do
  saveHost(loadHost(name))
end
local first = call('ZRANGE', base .. 'ready', 0, 0)[1]
if not first then return end
local host = loadHost(string.sub(first, 14))
local priority = topPriority(host.name)
local entry = priority and readyMember(host) == first and call('LPOP', backlogOf(host.name, priority))
if not entry then return redis.error_reply('${LOST_DATA}') end
if call('EXISTS', backlogOf(host.name, priority)) == 0 then call('ZREM', base .. 'priorities:' .. host.name, priority) end
host.active = host.active + 1
host.promised = math.max(turnOf(host), host.promised, now) + host.gap
leaveReady(host)
saveHost(host)
tally('active', 1)
saveReleased({ ticket = ARGV[1], host = host.name, priority = priority, entry = entry }, now + ARGV[2])
return { idOf(entry), ARGV[1] }`);

/**
 * Says what to do with a job that BullMQ has handed out. Arguments: id, ticket, the new holder. Gives the entry, the
 * attempts and the interruptions if the job is to be run, a delay if it is early, and nothing if it is to be removed.
 */
export const BEGIN = script(`${RELEASED}
local id, holder = ARGV[1], ARGV[3]
local request = loadReleased(id)
if not request or request.ticket ~= ARGV[2] then return end
if request.due then
  if request.due > now then return request.due - now end
  -- A retry whose time has come waits for its host's turn like any other request.
  removeReleased(id)
  push('RPUSH', request.host, request.priority, request.entry)
  return
end
local attempts, interruptions = loadTries(id)
if request.holder ~= holder then
  if request.isSuspect then
    attempts, interruptions = attempts + 1, interruptions + 1
    saveTries(id, attempts, interruptions)
  end
  request.holder, request.isSuspect = holder, interruptions == 0
  saveReleased(request, now + ${WATCH_INTERVAL_MS})
end
return { request.entry, attempts, interruptions }`);

/** Arguments: id, holder. */
export const MARK_STARTED = script(`${RELEASED}
local request = loadReleased(ARGV[1])
if not request or request.holder ~= ARGV[2] then return end
request.isSuspect = true
saveReleased(request, now + ${WATCH_INTERVAL_MS})`);

/**
 * Arguments: id, ticket, holder, state, cause, dead letter, delay, attempts so far. Gives the delay after which
 * BullMQ is to hand the job out again, or nothing if the job is to be removed.
 */
export const SETTLE = script(`${RELEASED}
local id, state, delay = ARGV[1], ARGV[4], tonumber(ARGV[7])
local request = loadReleased(id)
if not request or request.ticket ~= ARGV[2] then return end
if request.due then return math.max(0, request.due - now) end
-- A worker that was taken for dead has no say any more, except that its records are out.
if request.holder ~= ARGV[3] and state ~= 'done' then return 0 end
local host = loadHost(request.host)
host.active = host.active - 1
saveHost(host)
tally('active', -1)
if state == 'queued' and ARGV[8] ~= '0' then saveTries(id, tonumber(ARGV[8]), select(2, loadTries(id))) end
if state == 'queued' and delay > 0 then
  request.due = now + delay
  saveReleased(request, request.due + ${WATCH_INTERVAL_MS})
  return delay
end
removeReleased(id)
if state == 'queued' then return push('LPUSH', request.host, request.priority, request.entry) end
call('HSET', base .. 'states', id, state)
call('HDEL', base .. 'tries', id)
tally('open', -1)
tally(state .. ' ' .. ARGV[5], 1)
if state == 'failed' then call('HSET', base .. 'dead', id, ARGV[6]) end`);

/** Arguments: host, gap, concurrency. Gives the milliseconds to wait, or 0 after taking the turn. */
export const TAKE_TURN = script(`
local host = loadHost(ARGV[1])
host.gap, host.concurrency = tonumber(ARGV[2]), tonumber(ARGV[3])
local wait = math.max(0, turnOf(host) - now)
if wait == 0 then host.last = now end
saveHost(host)
return wait`);

/** Arguments: host, milliseconds. */
export const HOLD = script(`
local host = loadHost(ARGV[1])
host.held = math.max(host.held, now + ARGV[2])
saveHost(host)`);

/** Argument: a cursor. Gives the next. */
export const FORGET_PACES = script(`
local cursor, fields = unpack(call('HSCAN', base .. 'hosts', ARGV[1], 'COUNT', ${BATCH_SIZE}))
for at = 1, #fields, 2 do
  local host = loadHost(fields[at])
  host.gap, host.promised, host.concurrency = 0, 0, 1
  saveHost(host)
end
return cursor`);

/** Arguments: hash, field, value. Gives the value that is stored. */
export const SET_ONCE = script(`
call('HSETNX', base .. ARGV[1], ARGV[2], ARGV[3])
return call('HGET', base .. ARGV[1], ARGV[2])`);

/** Arguments: hash, field. Gives the value, if there is one. */
export const GET_FIELD = script(`return call('HGET', base .. ARGV[1], ARGV[2])`);

/** Gives the tallies, after checking them against the keys, of which Redis may have evicted some. */
export const TALLIES = script(`
local hasWork = call('EXISTS', base .. 'ready', base .. 'waiting', base .. 'watched') > 0
if call('HEXISTS', base .. 'tallies', 'intact') == 0 or (tallyOf('open') > 0 and not hasWork)
  or call('HLEN', base .. 'states') < tallyOf('open') + tallyOf('done ') then
  return redis.error_reply('${LOST_DATA}')
end
return call('HGETALL', base .. 'tallies')`);

/** Argument: a cursor. Gives the next, and some ids with their dead letters. */
export const SCAN_DEAD_LETTERS = script(`return call('HSCAN', base .. 'dead', ARGV[1], 'COUNT', ${BATCH_SIZE})`);

/** Arguments: the host, priority and entry of each dead letter. Gives how many were queued again. */
export const REQUEUE = script(`
local count = 0
for at = 1, argumentCount, 3 do
  local id = idOf(ARGV[at + 2])
  if removeDeadLetter(id) then
    call('HDEL', base .. 'states', id)
    count = count + addIfNew(ARGV[at], ARGV[at + 1], ARGV[at + 2])
  end
end
if count > 0 then tally('open', count) countWrite() end
return count`);

/** Arguments: the most links to keep, and each one's depth, host, priority and entry. Gives 0 if any was left out. */
export const DEFER = script(`
local room, kept, isWhole = tonumber(ARGV[1]) - tallyOf('deferred'), 0, 1
for at = 2, argumentCount, 4 do
  local depth, id = ARGV[at], idOf(ARGV[at + 3])
  local key = base .. 'deferred:' .. depth
  if call('HEXISTS', base .. 'states', id) + call('HEXISTS', key, id) == 0 then
    if kept >= room then isWhole = 0 break end
    call('HSET', key, id, cmsgpack.pack({ ARGV[at + 1], ARGV[at + 2], ARGV[at + 3] }))
    call('ZADD', base .. 'deferred', depth, depth)
    kept = kept + 1
  end
end
if kept > 0 then tally('deferred', kept) countWrite() end
return isWhole`);

/** Arguments: the greatest depth, a cursor. Gives the next cursor and how many were new, or nothing when none is left. */
export const ADD_DEFERRED = script(`
local depth = call('ZRANGEBYSCORE', base .. 'deferred', '-inf', ARGV[1], 'LIMIT', 0, 1)[1]
if not depth then return end
local key, added = base .. 'deferred:' .. depth, 0
local cursor, fields = unpack(call('HSCAN', key, ARGV[2], 'COUNT', ${BATCH_SIZE}))
for at = 1, #fields, 2 do
  tally('deferred', -call('HDEL', key, fields[at]))
  added = added + addIfNew(unpack(cmsgpack.unpack(fields[at + 1])))
end
if call('EXISTS', key) == 0 then call('ZREM', base .. 'deferred', depth) end
tally('open', added)
return { cursor, added }`);

/** Starts a new generation, and gives its number. */
export const CLEAR = script(`${EVEN_WHEN_FULL}
local next = call('HINCRBY', meta, 'generation', 1)
call('HSET', prefix .. next .. ':tallies', 'intact', 1)
countWrite()
return next`);

/**
 * Starts a new generation that has the notes of this one, if a shared value is as expected. Arguments: the value's name,
 * what is expected or nothing, and what it is in the new generation. Gives that generation's number.
 */
export const REOPEN = script(`
if (call('GET', base .. 'shared:' .. ARGV[1]) or '') ~= ARGV[2] then return end
local next = generation + 1
call('SET', prefix .. next .. ':shared:' .. ARGV[1], ARGV[3])
call('HSET', prefix .. next .. ':tallies', 'intact', 1)
if call('EXISTS', base .. 'notes') == 1 then call('RENAME', base .. 'notes', prefix .. next .. ':notes') end
call('HSET', meta, 'generation', next)
countWrite()
return next`);
