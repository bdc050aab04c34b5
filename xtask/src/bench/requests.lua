-- Has wrk cycle through a file of "PATH SECRET" lines, each thread through a share of its own.
-- Arguments: the file, the number of threads, a body to POST or "", and an exact status or "".

local threads = {}

function setup(thread)
  thread:set("share", #threads)
  threads[#threads + 1] = thread
end

local requests, last = {}, 0

function init(args)
  local shares, body, expected = tonumber(args[2]), args[3], tonumber(args[4])
  -- wrk starts its clock only when every thread is set up, and by then the first has been running.
  -- So this is kept quick, with no call to wrk.format.
  local method, rest = "GET", "\r\n\r\n"
  if body ~= "" then
    method = "POST"
    rest = "\r\nContent-Type: application/json\r\nContent-Length: " .. #body .. rest .. body
  end
  local number = 0
  for line in io.lines(args[1]) do
    if number % shares == share then
      local space = line:find(" ", 1, true)
      requests[#requests + 1] = method .. " " .. line:sub(1, space) .. "HTTP/1.1\r\nHost: "
        .. wrk.headers["Host"] .. "\r\nAuthorization: Bearer" .. line:sub(space) .. rest
    end
    number = number + 1
  end
  if expected then
    unexpected = 0
    function response(status)
      if status ~= expected then
        unexpected = unexpected + 1
      end
    end
  end
end

function request()
  last = last % #requests + 1
  return requests[last]
end

function done(summary, latency)
  local errors = summary.errors
  local wrong = errors.connect + errors.read + errors.write + errors.timeout
  if threads[1]:get("unexpected") then
    for _, thread in ipairs(threads) do
      wrong = wrong + thread:get("unexpected")
    end
  else
    wrong = wrong + errors.status
  end
  local p50, p99 = latency:percentile(50), latency:percentile(99)
  print(("result [%d, %d, %d, %d, %d]"):format(summary.requests, summary.duration, p50, p99, wrong))
end
