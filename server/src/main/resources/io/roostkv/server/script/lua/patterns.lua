-- The string library's patterns, with bounds. Lua's own matcher cannot be interrupted, so it gets a
-- text only if that is short enough for the pattern's worst case, or if a rehearsal has shown that
-- the work is small. Anything else is matched in Java. PatternLibrary.java has both tests.
local host, strings, tables, expectCallback, need, textOf = ...

local error, select, tonumber, type, abs, modf = error, select, tonumber, type, math.abs, math.modf
local find, gmatch, gsub, match, sub = string.find, string.gmatch, string.gsub, string.match, string.sub
local longestQuickText, rehearse = host.patterns.longestQuickText, host.patterns.rehearse
local slowFind, slowMatch, longestValue = host.patterns.find, host.patterns.match, host.tables.longestValue

local MAX_MEASURED_PATTERNS = 256
local MAX_KEPT_PATTERN_BYTES = 256
local UNCHECKED_RESULT_BYTES = 2 ^ 20
local BYTES_PER_RESERVATION = 2 ^ 16
local ALWAYS_MEASURED_SLOTS = 64
local REPLACEMENT_TYPES = {string = true, table = true, ["function"] = true}

-- By pattern: the longest text that is quick to match; the same for gmatch, where a caret is no
-- anchor; and whether a match gives just one value.
local searchLimits, scanLimits, hasOneResult, measured = {}, {}, {}, 0

local function unanchored(pattern)
  return sub(pattern, 1, 1) == "^" and "%" .. pattern or pattern
end

-- Arguments of the wrong type count as quick, so that C gives its usual error.
local function isQuick(text, pattern, isScan)
  text, pattern = textOf(text), textOf(pattern)
  if not (text and pattern) then
    return true
  elseif #pattern > MAX_KEPT_PATTERN_BYTES then
    return false
  end
  local limits = isScan and scanLimits or searchLimits
  local longest = limits[pattern]
  if not longest then
    longest = longestQuickText(isScan and unanchored(pattern) or pattern, isScan)
    limits[pattern], measured = longest, measured + 1
    hasOneResult[pattern] = select(2, gsub(pattern, "%(", "")) <= 1
    if measured == MAX_MEASURED_PATTERNS then
      searchLimits, scanLimits, hasOneResult, measured = {}, {}, {}, 0
    end
  end
  return #text <= longest
end

-- Each function first tries the usual case, of a string and a known pattern, without calling
-- isQuick, which would take as long as the match.

function strings.find(text, pattern, start, plain)
  local longest = searchLimits[pattern]
  if longest and type(text) == "string" then
    if #text > longest then
      return slowFind(text, pattern, start, plain)
    end
  elseif not isQuick(text, pattern) then
    return slowFind(text, pattern, start, plain)
  end
  return find(text, pattern, start, plain)
end

function strings.match(text, pattern, start)
  local longest = searchLimits[pattern]
  if longest and type(text) == "string" then
    if #text > longest then
      return slowMatch(text, pattern, start)
    end
  elseif not isQuick(text, pattern) then
    return slowMatch(text, pattern, start)
  end
  return match(text, pattern, start)
end

-- The captures of a match, or the whole of it if it has none.
local function captures(text, first, last, ...)
  if first and select("#", ...) > 0 then
    return ...
  end
  return first and sub(text, first, last)
end

local function slowGmatch(text, pattern)
  local start = 1
  local function advance(first, last, ...)
    start = not first and #text + 2 or last < first and first + 1 or last + 1
    return captures(text, first, last, ...)
  end
  return function()
    if start <= #text + 1 then
      return advance(slowFind(text, pattern, start))
    end
  end
end

function strings.gmatch(text, pattern)
  local longest = scanLimits[pattern]
  if longest and type(text) == "string" and #text <= longest or isQuick(text, pattern, true) then
    return gmatch(text, pattern)
  end
  text, pattern = textOf(text), unanchored(textOf(pattern))
  return (rehearse(text, pattern) and gmatch or slowGmatch)(text, pattern)
end
strings.gfind = strings.gmatch

-- gsub --------------------------------------------------------------------------------------

local function expand(template, whole, values)
  need(#template * #whole / 2)
  return (gsub(template, "%%(.?)", function(code)
    local index = find(code, "%d") and tonumber(code)
    return index == 0 and whole or index and (values[index] or error("invalid capture index"))
      or code == "" and "\0" or code
  end))
end

local function replacementFor(replacement, whole, ...)
  local kind, value = type(replacement), nil
  if kind == "function" then
    value = replacement(...)
  elseif kind == "table" then
    value = replacement[(...)]
  else
    value = expand(replacement, whole, {...})
  end
  return not value and whole or textOf(value)
    or error("invalid replacement value (a " .. type(value) .. ")")
end

local function slowGsub(text, pattern, replacement, most)
  local anchored = sub(pattern, 1, 1) == "^"
  local pieces, count, copied, start = {}, 0, 0, 1
  local function replace(first, last, ...)
    if first then
      pieces[#pieces + 1] = sub(text, copied + 1, first - 1)
      pieces[#pieces + 1] = replacementFor(replacement, sub(text, first, last),
        captures(text, first, last, ...))
      count, copied, start = count + 1, last, last < first and first + 1 or last + 1
    end
    return first and not anchored
  end
  while count + 1 <= most and start <= #text + 1 and replace(slowFind(text, pattern, start)) do
  end
  pieces[#pieces + 1] = sub(text, copied + 1)
  return tables.concat(pieces), count
end

-- Wraps a function, to reserve memory for the result of gsub as that grows. C copies all of it at
-- the end. Passing on any number of captures would make the usual case a third slower.
local function metered(replace, pattern)
  local bytes = 0
  if hasOneResult[pattern] then
    return function(capture)
      local value = replace(capture)
      if type(value) == "string" then
        bytes = bytes + #value
        if bytes > BYTES_PER_RESERVATION and bytes % BYTES_PER_RESERVATION < #value then
          need(bytes)
        end
      end
      return value
    end
  end
  return function(...)
    local value = replace(...)
    if type(value) == "string" then
      bytes = bytes + #value
      if bytes > BYTES_PER_RESERVATION and bytes % BYTES_PER_RESERVATION < #value then
        need(bytes)
      end
    end
    return value
  end
end

local function countReferences(template)
  return (select(2, gsub(template, "%%%d", "")))
end

local function indexer(values)
  return function(key) return values[key] end
end

-- These take one pass over a capture, and give no more than that.
local NEEDS_NO_METER = {[string.lower] = true, [string.upper] = true, [string.reverse] = true}

-- The most matches, as C reads that argument: it keeps the low 32 bits, as a signed number.
local function limitOf(most)
  local count = tonumber(most)
  local low = count and (abs(count) < 2 ^ 63 and modf(count) % 2 ^ 32 or 0)
  return low and (low < 2 ^ 31 and low or 0)
end

local function checkedGsub(text, pattern, replacement, kind, limit)
  local quick = #text <= (searchLimits[pattern] or -1) or isQuick(text, pattern)
  local width = kind == "string" and #replacement
    or kind == "table" and longestValue(replacement, #text + ALWAYS_MEASURED_SLOTS)
  if width and (quick and (#text + 1) * width <= UNCHECKED_RESULT_BYTES
      or rehearse(text, pattern, limit, width, kind == "string" and countReferences(replacement))) then
    return gsub(text, pattern, replacement, limit)
  elseif kind == "string" or not (quick or rehearse(text, pattern, limit)) then
    return slowGsub(text, pattern, replacement, limit)
  end
  expectCallback()
  local replace = kind == "table" and indexer(replacement) or replacement
  return gsub(text, pattern, NEEDS_NO_METER[replace] and replace or metered(replace, pattern), limit)
end

function strings.gsub(text, pattern, replacement, most)
  local longest, kind = searchLimits[pattern], type(replacement)
  if longest and type(text) == "string" then
    if kind == "string" and #text <= longest and (#text + 1) * #replacement <= UNCHECKED_RESULT_BYTES then
      return gsub(text, pattern, replacement, most)
    elseif most == nil and REPLACEMENT_TYPES[kind] then
      return checkedGsub(text, pattern, replacement, kind, #text + 1)
    end
  end
  if kind == "number" then
    replacement, kind = textOf(replacement), "string"
  end
  local subject, source = textOf(text), textOf(pattern)
  local limit = subject and most == nil and #subject + 1 or limitOf(most)
  if not (subject and source and limit and REPLACEMENT_TYPES[kind]) then
    return gsub(text, pattern, replacement, most)
  end
  return checkedGsub(subject, source, replacement, kind, limit)
end
