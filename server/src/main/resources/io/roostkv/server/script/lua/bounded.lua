-- The string, table and math libraries, with bounds. No hook can interrupt a function that is written
-- in C, so each is called only with arguments for which its time and memory are known to be small.
local host, expectCallback, contentsOf, refuseRawWrite, addPatterns = ...

local error, gcinfo, pairs, rawset, select = error, gcinfo, pairs, rawset, select
local tonumber, type = tonumber, type
local char, max, min, modf = string.char, math.max, math.min, math.modf
local format, rep, getinfo = string.format, string.rep, debug.getinfo
local concat, insert, sort, unpack, rawget = table.concat, table.insert, table.sort, unpack, rawget
local foreach, foreachi, remove = table.foreach, table.foreachi, table.remove
local noteLimit, reserve, reserveConcat = host.noteLimit, host.reserve, host.tables.reserveConcat
local isQuickToSort, sortPlainly = host.tables.isQuickToSort, host.tables.sort

local UNCHECKED_BYTES = 2 ^ 16
local SMALL_HEAP_KIB = 2 ^ 9
local MAX_QUICK_NUMBERS = 8
local MAX_QUICK_SHIFT = 2 ^ 14
local MAX_INDEX = 2 ^ 30
local BYTES_PER_ELEMENT = 16

local strings, tables, maths = {}, {}, {}
for name, value in pairs(math) do maths[name] = value end
for name, value in pairs(string) do strings[name] = value end
for name, value in pairs(table) do tables[name] = value end
strings.dump = nil

local function need(bytes)
  if bytes > UNCHECKED_BYTES then
    reserve(bytes)
  end
end

local function textOf(value)
  local kind = type(value)
  return kind == "string" and value or kind == "number" and value .. "" or nil
end

local function refuseIndex()
  noteLimit("index out of range")
  error("index out of range")
end

-- C would wrap a larger number round.
local function checkIndex(value)
  local index = tonumber(value)
  if index and not (index > -MAX_INDEX and index < MAX_INDEX) then
    refuseIndex()
  end
  return index
end

-- Sizes -------------------------------------------------------------------------------------

function strings.rep(text, count)
  local times = checkIndex(count)
  if times and text == "" then
    return ""
  end
  need(#(textOf(text) or "") * (times or 0))
  return rep(text, count)
end

function strings.format(template, ...)
  -- A nil ends the formatting, and three values from a small heap cannot make a large string.
  local _, _, _, fourth = ...
  if fourth ~= nil or gcinfo() > SMALL_HEAP_KIB then
    local arguments, bytes = {...}, 0
    for i = 1, select("#", ...) do
      bytes = bytes + (type(arguments[i]) == "string" and #arguments[i] or 0)
    end
    need(bytes)
  end
  return format(template, ...)
end

function tables.concat(list, separator, first, last)
  reserveConcat(list, separator, first and checkIndex(first), last and checkIndex(last))
  return concat(list, separator, first, last)
end

-- A few dozen keys, each twice the last, give a table a length of billions. C would step through
-- all of that to shift elements. A length that the table really has is paid for in memory, by
-- which the hook sets its pace.
local function isSlowToShift(list, position)
  return position and type(list) == "table" and #list - position > MAX_QUICK_SHIFT
    and #list - position > gcinfo() * 1024 / BYTES_PER_ELEMENT
end

function tables.insert(list, ...)
  if contentsOf[list] then
    refuseRawWrite()
  end
  if select("#", ...) ~= 2 then
    insert(list, ...)
    return
  end
  local position = checkIndex((...))
  if position and position < -UNCHECKED_BYTES then
    refuseIndex() -- Every index from there up would be moved.
  elseif not isSlowToShift(list, position) then
    insert(list, ...)
    return
  end
  position = modf(position)
  for i = #list, position, -1 do
    rawset(list, i + 1, rawget(list, i))
  end
  rawset(list, position, (select(2, ...)))
end

function tables.remove(...)
  local list, index = ...
  local position = index and checkIndex(index)
  if not (position and position >= 1 and isSlowToShift(list, position)) then
    return remove(...)
  end
  position = modf(position)
  local removed, last = rawget(list, position), #list
  for i = position, last do
    rawset(list, i, rawget(list, i + 1))
  end
  return removed
end

-- No hook would run between the calls of a function that is written in C or Java.
local function interruptible(callback)
  expectCallback()
  local isNative = type(callback) == "function" and getinfo(callback, "S").what == "C"
  return isNative and function(a, b) return (callback(a, b)) end or callback
end

function tables.foreach(list, visit)
  return foreach(list, interruptible(visit))
end

function tables.foreachi(list, visit)
  return foreachi(list, interruptible(visit))
end

-- A comparison in Lua lets the hook in.
function tables.sort(list, less)
  if less ~= nil then
    sort(list, interruptible(less))
  elseif isQuickToSort(list) then
    sort(list)
  elseif not sortPlainly(list) then
    sort(list, function(a, b) return a < b end)
  end
end

local function boundedUnpack(...)
  local _, first, last = ...
  if first or last then
    local from, to = tonumber(first or 1) or 1, tonumber(last or 0) or 0
    if not (from > -MAX_INDEX and from < MAX_INDEX and to > -MAX_INDEX and to < MAX_INDEX) then
      return from <= to and error("too many results to unpack") or unpack({})
    end
  end
  return unpack(...)
end

-- Numbers -----------------------------------------------------------------------------------

-- Thousands of arguments can be the same long string of digits, which C would read for each.
local function numbers(...)
  local arguments, count = {...}, select("#", ...)
  for i = 1, count do
    arguments[i] = tonumber(arguments[i] or "") or arguments[i]
  end
  return unpack(arguments, 1, count)
end

function strings.char(...)
  if select("#", ...) > MAX_QUICK_NUMBERS then
    return char(numbers(...))
  end
  return char(...)
end

function maths.max(...)
  if select("#", ...) > MAX_QUICK_NUMBERS then
    return max(numbers(...))
  end
  return max(...)
end

function maths.min(...)
  if select("#", ...) > MAX_QUICK_NUMBERS then
    return min(numbers(...))
  end
  return min(...)
end

addPatterns(host, strings, tables, expectCallback, need, textOf)

return strings, tables, maths, boundedUnpack
