# Plans how pods become a cluster of `shards` shards with `copies` nodes each, so that a shard's
# nodes are in different zones and on different hosts where that can be. The pods of a StatefulSet
# share one template, so the scheduler cannot know their shards. It spreads them all evenly, and
# the shards are chosen here, from where the pods have landed.
#
# Input: a line "pod ADDRESS ID ZONE/HOST" for each pod, and then the output of CLUSTER NODES.
#
# Output, in the order in which the steps are safe:
#   drain --weight ID=0 ...   Empty the shards that are too many.
#   add ADDRESS BESIDE        A pod joins the shard of the node BESIDE, or with "-" starts one.
#   move ADDRESS BESIDE       The same, for a pod that must first leave another shard.
#   remove ID                 A member leaves, as its pod is to go or has lost its volume.
#   rebalance                 A shard has no slots yet.
#
# For a new cluster, the pods are added in the order that "roost cluster create" expects.

# The first nodes to join a cluster are its voters.
BEGIN { VOTERS = 5 }

$1 == "pod" {
  pod = ++pods
  address[pod] = $2
  podWithId[$3] = pod
  host[pod] = $4
  zone[pod] = substr($4, 1, index($4, "/"))
  next
}

NF >= 8 {
  primary = $4 == "-" ? $1 : $4
  if (!(primary in shardOfPrimary)) {
    shardOfPrimary[primary] = ++shardCount
    primaryId[shardCount] = primary
  }
  shard = shardOfPrimary[primary]
  if (NF > 8) hasSlots[shard] = 1
  if ($1 in podWithId) {
    pod = podWithId[$1]
    shardOf[pod] = oldShardOf[pod] = shard
    if ($1 == primary) anchor[shard] = pod
  } else {
    leaver[++leavers] = $1
  }
}

END {
  dropSurplusShards()
  for (shard = 1; shard <= shardCount; shard++) trim(shard)
  while (shardCount - dropCount < shards) shardCount++
  for (shard = 1; shard <= shardCount; shard++) if (!dropped[shard]) fill(shard)
  while (swapped()) continue
  printSteps()
}

function size(shard,    pod, count) {
  for (pod = 1; pod <= pods; pod++) count += shardOf[pod] == shard
  return count + 0
}

# How much a pod has in common with the other pods of a shard. A zone counts for more than any
# number of hosts.
function overlap(pod, shard,    other, sum) {
  for (other = 1; other <= pods; other++) {
    if (other != pod && shardOf[other] == shard) {
      sum += 1000 * (zone[other] == zone[pod]) + (host[other] == host[pod])
    }
  }
  return sum + 0
}

# Drops the shards that cost least: those without slots, and then those with the fewest pods.
function dropSurplusShards(    shard, least, pod) {
  for (; shardCount - dropCount > shards; dropCount++) {
    least = 0
    for (shard = 1; shard <= shardCount; shard++) {
      if (!dropped[shard] && (!least || worth(shard) <= worth(least))) least = shard
    }
    dropped[least] = 1
    for (pod = 1; pod <= pods; pod++) if (shardOf[pod] == least) shardOf[pod] = 0
  }
}

function worth(shard) {
  return 1000 * hasSlots[shard] + size(shard)
}

# Frees the replicas that a shard has too many.
function trim(shard,    pod, worst) {
  while (size(shard) > copies) {
    worst = 0
    for (pod = 1; pod <= pods; pod++) {
      if (shardOf[pod] == shard && pod != anchor[shard]) {
        if (!worst || overlap(pod, shard) >= overlap(worst, shard)) worst = pod
      }
    }
    shardOf[worst] = 0
  }
}

function fill(shard,    seat, pod, best, cost, least) {
  for (seat = size(shard) + 1; seat <= copies; seat++) {
    best = 0
    for (pod = 1; pod <= pods; pod++) {
      if (shardOf[pod]) continue
      cost = costOfSeat(pod, shard, seat)
      if (!best || cost < least) {
        best = pod
        least = cost
      }
    }
    shardOf[best] = shard
    seatsIn[seat, zone[best]]++
    if (seat == 1 && !(shard in primaryId)) anchor[shard] = best
  }
}

# After a pod's overlap, prefer the place with the most free pods, which would otherwise be left
# with each other. Then vary the zones from shard to shard, for the sake of the votes.
function costOfSeat(pod, shard, seat,    other, inZone, onHost) {
  for (other = 1; other <= pods; other++) {
    if (!shardOf[other]) {
      inZone += zone[other] == zone[pod]
      onHost += host[other] == host[pod]
    }
  }
  return ((overlap(pod, shard) * 1000 - inZone) * 1000 + seatsIn[seat, zone[pod]]) * 1000 - onHost
}

# Exchanges a replica that is to be placed with one of another shard, if that parts two copies.
function swapped(    a, b, first, second, before) {
  for (a = 1; a <= pods; a++) {
    first = shardOf[a]
    if (first == oldShardOf[a] || a == anchor[first]) continue
    for (b = 1; b <= pods; b++) {
      second = shardOf[b]
      if (second == first || b == anchor[second]) continue
      before = overlap(a, first) + overlap(b, second)
      shardOf[a] = second
      shardOf[b] = first
      if (overlap(a, second) + overlap(b, first) < before) return 1
      shardOf[a] = first
      shardOf[b] = second
    }
  }
  return 0
}

function printSteps(    shard, weights, isEmpty, i, pod) {
  for (shard = 1; shard <= shardCount; shard++) {
    if (dropped[shard]) weights = weights " --weight " primaryId[shard] "=0"
    else if (!hasSlots[shard]) isEmpty = 1
  }
  if (weights) print "drain" weights
  orderJoins(bestFirstShard())
  for (i = 1; i <= joins; i++) {
    pod = joiner[i]
    print (oldShardOf[pod] ? "move" : "add"), address[pod], beside(pod, shardOf[pod])
  }
  for (i = 1; i <= leavers; i++) print "remove", leaver[i]
  if (isEmpty && !weights) print "rebalance"
}

function beside(pod, shard) {
  if (shard in primaryId) return primaryId[shard]
  return pod == anchor[shard] ? "-" : address[anchor[shard]]
}

# The shard to start with, so that the loss of a zone costs as few votes as it can.
function bestFirstShard(    shard, best, least) {
  for (shard = 1; shard <= shardCount && shard <= VOTERS; shard++) {
    orderJoins(shard)
    if (!best || mostVotes < least) {
      best = shard
      least = mostVotes
    }
  }
  return best
}

# Lists the pods that join a shard in `joiner`, taking the shards in turn. New primaries come first.
# Members come last, so that a shard gets its new replicas before it gives any away.
function orderJoins(first,    i, shard, areMembers, pod) {
  joins = mostVotes = 0
  split("", hasJoined)
  split("", joinsIn)
  for (i = 0; i < shardCount; i++) {
    shard = (first + i - 1) % shardCount + 1
    if (!(shard in primaryId)) join(anchor[shard])
  }
  for (areMembers = 0; areMembers <= 1; areMembers++) {
    for (i = 0; i < shardCount * copies; i++) {
      if (pod = nextReplica((first + i - 1) % shardCount + 1, areMembers)) join(pod)
    }
  }
}

function nextReplica(shard, isMember,    pod, best) {
  for (pod = 1; pod <= pods; pod++) {
    if (shardOf[pod] != shard || oldShardOf[pod] == shard || hasJoined[pod]) continue
    if ((oldShardOf[pod] > 0) != isMember) continue
    if (!best || joinsIn[zone[pod]] < joinsIn[zone[best]]) best = pod
  }
  return best
}

function join(pod) {
  joiner[++joins] = pod
  hasJoined[pod] = 1
  if (++joinsIn[zone[pod]] > mostVotes && joins <= VOTERS) mostVotes = joinsIn[zone[pod]]
}
