"""Uses a server as an application would, through redis-py on its default settings."""
import sys
import redis

client = redis.Redis(host="127.0.0.1", port=int(sys.argv[1]))
assert client.set("k", b"\xff", ex=100) and client.get("k") == b"\xff"
client.hset("session", mapping={"user": "ada", "visits": 1})
assert client.hincrby("session", "visits") == 2
with client.pipeline() as transaction:
    transaction.watch("k")
    transaction.multi()
    assert transaction.incr("n").sadd("s", 1, 2).execute() == [1, 2]
assert sorted(client.scan_iter()) == [b"k", b"n", b"s", b"session"]
assert client.info()["db0"]["expires"] == 1
assert client.info("commandstats")["cmdstat_set"]["calls"] == 1
assert client.client_info()["db"] == 0 and client.client_list()[0]["flags"] == "N"
assert client.bf().add("filter", "x") == 1 and client.bf().info("filter").insertedNum == 1
listener = client.pubsub()
listener.psubscribe("news.*")
assert listener.get_message(timeout=30)["type"] == "psubscribe"
assert client.publish("news.a", "hi") == 1
assert listener.get_message(timeout=30)["data"] == b"hi"
print("passed")
