/**
 * Decides one request against all its claims, as the core's algorithms do. A key is a client's
 * state, numbers with spaces between. Each has four arguments: algorithm, requests, period and
 * capacity. The reply has three numbers for each: remaining, reset and retry-after.
 */
export const LIMITER_SCRIPT = `
local SLACK, SLICES = 1e-4, 16
local time = redis.call('TIME')
-- In 64ths of a millisecond, which add and subtract without rounding.
local now = time[1] * 1000 + math.floor(time[2] * 64 / 1000) / 64

local algorithms = {}

-- State: the credit, of which a token is one period, and when it was counted.
local function credit(c)
  local full = c.capacity * c.period
  if not c.state[2] then return full end
  return math.min(full, c.state[1] + math.max(0, now - c.state[2]) * c.requests)
end
algorithms.token_bucket = {
  available = function(c) return credit(c) / c.period end,
  spend = function(c) return { credit(c) - c.period, now } end,
  wait = function(c, wanted) return (wanted * c.period - credit(c)) / c.requests end,
}

-- State: when the schedule began, and how many requests are booked on it.
local function lead(c)
  if not c.state[2] then return 0 end
  return c.state[1] - now + c.state[2] * (c.period / c.requests)
end
algorithms.gcra = {
  available = function(c) return c.capacity - math.max(0, lead(c)) / (c.period / c.requests) end,
  spend = function(c) return lead(c) <= 0 and { now, 1 } or { c.state[1], c.state[2] + 1 } end,
  wait = function(c, wanted) return lead(c) - (c.capacity - wanted) * (c.period / c.requests) end,
}

-- State: when the window ends, and its count.
local function open(c) return c.state[2] and now < c.state[1] end
algorithms.fixed_window = {
  available = function(c) return c.requests - (open(c) and c.state[2] or 0) end,
  spend = function(c) return open(c) and { c.state[1], c.state[2] + 1 } or { now + c.period, 1 } end,
  wait = function(c) return c.state[1] - now end,
}

-- State: pairs, oldest first, of when some requests leave the window and how many they are.
algorithms.sliding_window = {
  available = function(c)
    local available = c.requests
    for i = 2, #c.state, 2 do
      if c.state[i - 1] > now then available = available - c.state[i] end
    end
    return available
  end,
  spend = function(c)
    local log, leaves = {}, now + c.period
    for i = 2, #c.state, 2 do
      if c.state[i - 1] > now then
        table.insert(log, c.state[i - 1])
        table.insert(log, c.state[i])
      end
    end
    local n = #log
    local function slice(at) return math.floor(at * SLICES / c.period) end
    if c.requests > SLICES and n > 0 and slice(log[n - 1]) == slice(leaves) then
      log[n - 1], log[n] = leaves, log[n] + 1
    else
      log[n + 1], log[n + 2] = leaves, 1
    end
    return log
  end,
  wait = function(c, wanted)
    local mayStay = c.requests - wanted
    for i = #c.state, 2, -2 do
      mayStay = mayStay - c.state[i]
      if mayStay < 0 then return c.state[i - 1] - now end
    end
    return 0
  end,
}

local function remaining(c) return math.max(0, math.floor(c.algorithm.available(c) + SLACK)) end
local function waitMs(c, wanted)
  return math.max(1, math.ceil(c.algorithm.wait(c, wanted) - SLACK))
end

local claims, admitted = {}, true
for i, key in ipairs(KEYS) do
  local at = i * 4 - 3
  local c = {
    algorithm = algorithms[ARGV[at]],
    requests = tonumber(ARGV[at + 1]),
    period = tonumber(ARGV[at + 2]),
    capacity = tonumber(ARGV[at + 3]),
    state = {},
  }
  for word in string.gmatch(redis.call('GET', key) or '', '%S+') do
    c.state[#c.state + 1] = tonumber(word)
  end
  claims[i] = c
  admitted = admitted and remaining(c) > 0
end

local standings = {}
for i, c in ipairs(claims) do
  if admitted then c.state = c.algorithm.spend(c) end
  local left = remaining(c)
  local reset = (admitted or left < c.capacity) and waitMs(c, c.capacity) or 0
  if admitted then
    local words = {}
    for j, number in ipairs(c.state) do words[j] = string.format('%.17g', number) end
    local ttl = string.format('%.0f', math.min(reset, 2 ^ 52) + 1000)
    redis.call('SET', KEYS[i], table.concat(words, ' '), 'PX', ttl)
  end
  standings[i] = { left, reset, (not admitted and left == 0) and waitMs(c, 1) or 0 }
end
return standings
`;
