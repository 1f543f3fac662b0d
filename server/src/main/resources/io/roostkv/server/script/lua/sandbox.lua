-- Builds the environments that scripts run in. They hold only what is listed here, and cannot be
-- changed. Sandbox.java describes the arguments and the results.
local host, boundedLibraries, addPatterns = ...

local error, load, loadstring, next, pairs = error, load, loadstring, next, pairs
local pcall, rawget, rawset, setfenv = pcall, rawget, rawset, setfenv
local setmetatable, tostring, type, xpcall = setmetatable, tostring, type, xpcall
local getinfo, sethook, collectgarbage = debug.getinfo, debug.sethook, collectgarbage
local create, resume, match = coroutine.create, coroutine.resume, string.match
local poll, reserve, gcinfo, min = host.poll, host.reserve, gcinfo, math.min
local dump, find, sub, noteLimit = string.dump, string.find, string.sub, host.noteLimit
local running, getmetatable, stopYielding = coroutine.running, getmetatable, host.stopYielding

local INSTRUCTIONS_PER_POLL = 5000
local KIB_READ_PER_POLL = 2 ^ 21
local COMPILED_BYTES_PER_BYTE = 16
local COMPILED_BYTES_PER_POLL = 1024
local MAX_ERROR_DEPTH = 10

-- The worker --------------------------------------------------------------------------------

-- The coroutine that runs scripts, whether it calls Java by yielding, and whether the running code
-- ever may. HostFunctions.java explains this.
local worker, yielding, mayYield

-- This must come just before a function in C calls a script's function, which could not yield.
local function expectCallback()
  if yielding then
    stopYielding(false)
  end
end

-- This must come before a script gets something with which that could happen at any time.
local function expectCallbacksFromNowOn()
  if mayYield then
    stopYielding(true)
  end
end

local function setYielding(now, ever)
  yielding, mayYield = now, ever
end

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
  if worker then
    sethook(running() or worker, hook, "", 1)
  end
end

local function setWorker(thread)
  worker = thread
  sethook(worker, hook, "", 1)
end

-- Read-only tables --------------------------------------------------------------------------

local READ_ONLY = "Attempt to modify a readonly table"
local contentsOf = {}

-- Redis up to 6.2.6 let a script change its libraries, though not assign a new global.
local function refuseWrite(target)
  if not rawget(contentsOf[target], "_G") then
    noteLimit(READ_ONLY)
  end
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

local GLOBALS_OF_OLD_REDIS = {getfenv = true, setfenv = true, newproxy = true}

local function strict(contents)
  return setmetatable(contents, {__index = function(_, name)
    local failure = "Script attempted to access nonexistent global variable '" .. tostring(name) .. "'"
    if GLOBALS_OF_OLD_REDIS[name] then
      noteLimit(failure)
    end
    error(failure)
  end})
end

local function refuseRawWrite()
  noteLimit(READ_ONLY)
  error(READ_ONLY, 0)
end

local function writable(target)
  if contentsOf[target] then
    refuseRawWrite()
  end
  return target
end

local function copyOf(original, names)
  local copy = {}
  for name, value in pairs(original) do
    copy[name] = (not names or match(names, "%f[%w_]" .. name .. "%f[^%w_]")) and value or nil
  end
  return copy
end

-- The base library --------------------------------------------------------------------------

local string, table, maths, unpack =
  boundedLibraries(host, expectCallback, contentsOf, refuseRawWrite, addPatterns)

local base = copyOf(_G, [[_VERSION assert error gcinfo ipairs next rawequal select tonumber
  tostring type]])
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
  expectCallback()
  return withErrorAsText(unlessStopped(pcall(...)))
end

-- The handler of an error from the hook runs with hooks off, so it could never be stopped.
function base.xpcall(body, handler)
  expectCallback()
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
  expectCallbacksFromNowOn()
  return setmetatable(writable(target), ...)
end

-- cjson can give a table a metatable, to which the script could add metamethods.
function base.getmetatable(...)
  expectCallbacksFromNowOn()
  return getmetatable(...)
end

function base.collectgarbage(option, ...)
  local tunes = type(option) == "string" and (match(option, "^set") or match(option, "^stop"))
  return tunes and 0 or collectgarbage(option, ...)
end

-- Each coroutine needs the hook for itself.
local coroutines = copyOf(coroutine, "status yield")

function coroutines.running()
  local thread = running()
  return thread ~= worker and thread or nil
end

function coroutines.create(body)
  expectCallbacksFromNowOn()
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

maths.random, maths.randomseed = host.random, host.randomseed

-- Java holds one set of settings, so an instance puts its own in force for each call.
local function newJson()
  expectCallbacksFromNowOn()
  local instance, settings = copyOf(host.cjson), {}
  local function restore(others, ...)
    settings = host.swapJsonSettings(others)
    return orRaise(...)
  end
  for name, field in pairs(host.cjson) do
    if type(field) == "function" then
      instance[name] = function(...)
        return restore(host.swapJsonSettings(settings), pcall(field, ...))
      end
    end
  end
  instance.new = newJson
  return instance
end

local json = copyOf(host.cjson)
json.new = newJson

local stringMetatable = getmetatable("")
stringMetatable.__index, stringMetatable.__metatable = string, hiddenMetatable

for name, library in pairs({string = string, table = table, math = maths, coroutine = coroutines,
    bit = host.bit, cjson = json, cmsgpack = host.cmsgpack, struct = host.struct,
    os = {clock = host.clock}}) do
  base[name] = readOnly(library)
end

-- Environments ------------------------------------------------------------------------------

-- Compiling can take quadratic time, so the source is handed over in pieces, with a poll for each.
local function compile(source, name)
  if type(source) ~= "string" or (name ~= nil and type(name) ~= "string") then
    return loadstring(source, name)
  end
  reserve(COMPILED_BYTES_PER_BYTE * #source)
  -- The compiler cuts the name at a zero and does not protect the result from the collector, which
  -- may run between pieces. Lua keeps one copy of each string, so this variable protects it.
  name = name or source
  name = sub(name, 1, (find(name, "\0", 1, true) or 0) - 1)
  local read = 0
  local chunk, failure = load(function()
    poll()
    read = read + COMPILED_BYTES_PER_POLL
    return sub(source, read - COMPILED_BYTES_PER_POLL + 1, read)
  end, name)
  poll()
  return chunk, failure
end

local function newEnvironment(redis)
  local globals = copyOf(base)
  local environment, metatable = readOnly(strict(globals))
  globals._G, globals.redis = environment, readOnly(redis)
  globals.server = globals.redis -- Valkey's name for it.

  -- This build of Lua compiles whatever it is given as source text, never as bytecode.
  function globals.loadstring(source, name)
    local chunk, failure = compile(source, name)
    if chunk then
      expectCallbacksFromNowOn() -- The new code may have iterators of its own.
      host.noteLoaded(dump(chunk))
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

local scriptApi, functionApi = copyOf(host.redis), copyOf(host.redis)
functionApi.replicate_commands = nil
scriptApi.breakpoint = function() return false end
scriptApi.debug = function() end

local scriptEnvironment, scriptGlobals = newEnvironment(scriptApi)
local functionEnvironment, functionGlobals, functionMetatable = newEnvironment(functionApi)
local loadingApi = readOnly(strict(host.library))
local loadingGlobals = strict({redis = loadingApi, server = loadingApi})

if host.replaying then
  scriptGlobals.print = function() end -- Redis had it before 7.0.
end

local function setLoading(loading)
  functionMetatable.__index = loading and loadingGlobals or functionGlobals
end

-- Errors ------------------------------------------------------------------------------------

local function usersFrame()
  for level = 0, MAX_ERROR_DEPTH do
    local frame = getinfo(worker, level, "Sl")
    if not frame or (frame.currentline > 0 and frame.source ~= "=sandbox") then
      return frame
    end
  end
end

-- Gives the error that has ended the worker the form of a reply, with the place in the user's code.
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

collectgarbage("setstepmul", 0) -- Each step is a whole cycle.
getmetatable(newproxy(true)).__gc = afterCollection

return describe, scriptEnvironment, scriptGlobals, functionEnvironment, setLoading, setYielding,
  setWorker, dump, table.sort
