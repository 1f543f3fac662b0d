-- Builds the environments that scripts run in. They hold only what is listed here, and cannot be
-- changed. Sandbox.java describes the arguments and the results.
local host, boundedLibraries = ...

local error, loadstring, next, pairs = error, loadstring, next, pairs
local pcall, rawget, rawset, setfenv = pcall, rawget, rawset, setfenv
local setmetatable, tostring, type, xpcall = setmetatable, tostring, type, xpcall
local getinfo, sethook, collectgarbage = debug.getinfo, debug.sethook, collectgarbage
local create, resume, match = coroutine.create, coroutine.resume, string.match
local poll, reserve, gcinfo, min = host.poll, host.reserve, gcinfo, math.min
local string, table, unpack = boundedLibraries(host)

local INSTRUCTIONS_PER_POLL = 5000
local KIB_READ_PER_POLL = 2 ^ 21
local COMPILED_BYTES_PER_BYTE = 16
local MAX_ERROR_DEPTH = 12

-- Time and memory ---------------------------------------------------------------------------

-- poll raises an error once the script has to stop, and again whenever it is called after that.
-- One instruction may read all of a string, so fewer run between polls when there is much memory.
local function hook()
  sethook(hook, "", min(INSTRUCTIONS_PER_POLL, 1 + KIB_READ_PER_POLL / gcinfo()))
  poll()
end

-- A few instructions can double a string again and again, so counting them does not bound memory.
-- The collector does notice: it runs whenever memory has doubled, and then finalizes this object.
-- A finalizer may run beneath Java's frames, where an error would end the process, so it only
-- brings the hook forward.
local function afterCollection(sentinel)
  newproxy(sentinel)
  sethook(hook, "", 1)
end

getmetatable(newproxy(true)).__gc = afterCollection
collectgarbage("setstepmul", 0) -- Each step is a whole cycle.
sethook(hook, "", INSTRUCTIONS_PER_POLL)

-- Read-only tables --------------------------------------------------------------------------

local READ_ONLY = "Attempt to modify a readonly table"
local contentsOf = {}

local function refuseWrite()
  error(READ_ONLY)
end

local hiddenMetatable = setmetatable({}, {__newindex = refuseWrite, __metatable = false})
contentsOf[hiddenMetatable] = {}

local function readOnly(contents)
  local metatable = {__index = contents, __newindex = refuseWrite, __metatable = hiddenMetatable}
  local view = setmetatable({}, metatable)
  contentsOf[view] = contents
  return view, metatable
end

local function strict(contents)
  return setmetatable(contents, {__index = function(_, name)
    error("Script attempted to access nonexistent global variable '" .. tostring(name) .. "'")
  end})
end

local function writable(target)
  return contentsOf[target] and error(READ_ONLY, 0) or target
end

local function copyOf(original, names)
  local copy = {}
  for name, value in pairs(original) do
    copy[name] = (not names or match(names, "%f[%w_]" .. name .. "%f[^%w_]")) and value or nil
  end
  return copy
end

-- The base library --------------------------------------------------------------------------

local base = copyOf(_G, [[_VERSION assert error gcinfo getmetatable ipairs next rawequal
  select tonumber tostring type]])
base.unpack = unpack

-- Errors that this file raises or passes on would otherwise name its lines.
local function withoutOwnLine(failure)
  return type(failure) == "string" and match(failure, "^sandbox:%d+: (.*)") or failure
end

-- A script cannot catch the error that stops it.
local function unlessStopped(ok, ...)
  if ok then
    return true, ...
  end
  poll()
  return false, withoutOwnLine((...))
end

local function withErrorAsText(ok, ...)
  if not ok and type((...)) == "table" and type(rawget((...), "err")) == "string" then
    return false, (...).err
  end
  return ok, ...
end

function base.pcall(...)
  return withErrorAsText(unlessStopped(pcall(...)))
end

-- The handler of an error from the hook runs with hooks off, so it could never be stopped.
function base.xpcall(body, handler)
  return unlessStopped(xpcall(body, function(failure)
    return pcall(poll) and handler(withoutOwnLine(failure))
  end))
end

function base.pairs(target)
  local contents = contentsOf[target]
  if contents then
    return function(_, key) return next(contents, key) end, target, nil
  end
  return pairs(target)
end

function base.rawget(target, key)
  return rawget(contentsOf[target] or target, key)
end

function base.rawset(target, ...)
  return rawset(writable(target), ...)
end

function base.setmetatable(target, ...)
  return setmetatable(writable(target), ...)
end

local insert = table.insert
function table.insert(target, ...)
  insert(writable(target), ...)
end

function base.collectgarbage(option, ...)
  local tunes = type(option) == "string" and (match(option, "^set") or match(option, "^stop"))
  return tunes and 0 or collectgarbage(option, ...)
end

-- Each coroutine needs the hook for itself.
local coroutines = copyOf(coroutine, "running status yield")

function coroutines.create(body)
  local thread = create(body)
  sethook(thread, hook, "", INSTRUCTIONS_PER_POLL)
  return thread
end

function coroutines.resume(...)
  poll() -- A new thread's count starts afresh.
  return unlessStopped(resume(...))
end

local function orRaise(ok, ...)
  if not ok then
    error((...), 0)
  end
  return ...
end

function coroutines.wrap(body)
  local thread = coroutines.create(body)
  return function(...)
    return orRaise(coroutines.resume(thread, ...))
  end
end

local maths = copyOf(math)
maths.random, maths.randomseed = host.random, host.randomseed

local stringMetatable = getmetatable("")
stringMetatable.__index, stringMetatable.__metatable = string, hiddenMetatable

for name, library in pairs({string = string, table = table, math = maths, coroutine = coroutines,
    bit = host.bit, cjson = host.cjson, cmsgpack = host.cmsgpack, struct = host.struct}) do
  base[name] = readOnly(library)
end

-- Environments ------------------------------------------------------------------------------

local function newEnvironment(redis)
  local globals = copyOf(base)
  local environment, metatable = readOnly(strict(globals))
  globals._G, globals.redis = environment, readOnly(redis)

  -- This build of Lua compiles whatever it is given as source text, never as bytecode.
  function globals.loadstring(source, name)
    reserve(type(source) == "string" and COMPILED_BYTES_PER_BYTE * #source or 0)
    local chunk, failure = loadstring(source, name)
    if chunk then
      return setfenv(chunk, environment)
    end
    return nil, failure
  end

  function globals.load(reader, name)
    local pieces = {}
    repeat
      local piece = reader()
      pieces[#pieces + 1] = piece
    until piece == nil or piece == ""
    return globals.loadstring(table.concat(pieces), name or "=(load)")
  end

  return environment, globals, metatable
end

local scriptApi = copyOf(host.redis)
scriptApi.replicate_commands = function() return true end
scriptApi.breakpoint = function() return false end
scriptApi.debug = function() end

local scriptEnvironment, scriptGlobals = newEnvironment(scriptApi)
local functionEnvironment, functionGlobals, functionMetatable = newEnvironment(host.redis)
local loadingGlobals = strict({redis = (readOnly(strict(host.library)))})

local function setLoading(loading)
  functionMetatable.__index = loading and loadingGlobals or functionGlobals
end

-- Errors ------------------------------------------------------------------------------------

local function usersFrame()
  for level = 3, MAX_ERROR_DEPTH do
    local frame = getinfo(level, "Sl")
    if not frame or (frame.currentline > 0 and frame.source ~= "=sandbox") then
      return frame
    end
  end
end

-- Gives any error the form of a reply, with the place in the user's code.
local function describe(failure)
  local frame = usersFrame()
  local place = frame and frame.source .. ":" .. frame.currentline
  if type(failure) == "table" then
    return {err = rawget(failure, "err"), place = place,
      ignore_error_stats_update = rawget(failure, "ignore_error_stats_update")}
  end
  local message = withoutOwnLine(failure)
  if frame and message ~= failure then
    message = frame.short_src .. ":" .. frame.currentline .. ": " .. message
  end
  return {err = "ERR " .. tostring(message), place = place}
end

-- It nests as deeply as the finalizer above does.
local function probe()
  type(nil)
end

return describe, scriptEnvironment, scriptGlobals, functionEnvironment, setLoading, probe
