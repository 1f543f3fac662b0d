apiVersion: v2
name: roost
description: A Redis-protocol server, as a cluster, a replicated pair or a single server
type: application
version: 0.1.0
appVersion: 0.1.0
keywords: [redis, valkey, cache, database]
