"""Uses a cluster through redis-py. The argument is one node's port."""
import sys

from redis.cluster import RedisCluster

cluster = RedisCluster(host="127.0.0.1", port=int(sys.argv[1]), decode_responses=True, read_from_replicas=True)
keys = [f"python{i}" for i in range(200)]

pipeline = cluster.pipeline()
for key in keys:
    pipeline.set(key, key)
assert all(pipeline.execute())
assert cluster.mget_nonatomic(keys) == keys
assert sorted(cluster.scan_iter("python*")) == sorted(keys)
assert cluster.eval("return redis.call('get', KEYS[1])", 1, keys[0]) == keys[0]
assert len(cluster.cluster_nodes()) == 4
print("passed")
