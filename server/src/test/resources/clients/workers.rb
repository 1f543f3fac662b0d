# Runs Sidekiq jobs against the server that REDIS_URL names. Sidekiq's process loads this file too.
require "sidekiq"
require "sidekiq/api"
require "timeout"

Sidekiq.configure_server { Sidekiq.options[:poll_interval_average] = 0.1 }

class Add
  include Sidekiq::Worker

  def perform(amount)
    Sidekiq.redis { |redis| redis.incrby("total", amount) }
  end
end

class Flaky
  include Sidekiq::Worker
  sidekiq_options retry: 1

  def perform
    raise "not yet" if Sidekiq.redis { |redis| redis.incr("tries") } == 1
  end
end

def await
  Timeout.timeout(90) { sleep 0.05 until yield }
end

def read(key)
  Sidekiq.redis { |redis| redis.get(key) }.to_i
end

if $PROGRAM_NAME == __FILE__
  Sidekiq::Client.push_bulk("class" => Add, "args" => (1..100).map { |amount| [amount] })
  Add.perform_in(0.5, 10_000) # A script takes it from the schedule.
  Flaky.perform_async
  process = spawn("sidekiq", "--require", File.expand_path(__FILE__), "--concurrency", "4")
  begin
    await { read("total") == 15_050 }
    await { Sidekiq::RetrySet.new.size == 1 }
    Sidekiq::RetrySet.new.retry_all
    await { read("tries") == 2 }
  ensure
    Process.kill("TERM", process)
    Process.wait(process)
  end
  stats = Sidekiq::Stats.new
  counts = [stats.processed, stats.failed, stats.enqueued, stats.scheduled_size, stats.retry_size]
  raise "the counts are #{counts}" unless counts == [103, 1, 0, 0, 0]
  puts "passed"
end
