# Starts Redis, empty, in the role that most Sentinels give it. Its arguments go to redis-server.
. "$(dirname "$0")/group.sh"

# After that the Sentinels have found no replica fit to promote, and what Redis holds can be rebuilt.
PATIENCE_SECONDS=60

another_has_keys() {
  for server in $SERVERS; do
    ask "$server" 6379 info keyspace | grep -q keys= && return
  done
}

# A primary that came back before the Sentinels had replaced it would empty its replicas. So it stays away till then.
deadline=
while :; do
  primary=$(votes | sort | uniq -d)
  if [ -z "$primary" ]; then
    echo "Waiting for two Sentinels to name the same primary."
  elif [ "$primary" = "$SELF" ] && another_has_keys && [ "$(date +%s)" -lt "${deadline:=$(($(date +%s) + PATIENCE_SECONDS))}" ]; then
    echo "Waiting for a replica to take this pod's place as the primary."
  else
    break
  fi
  sleep 1
done

cd "$TMPDIR"
rm -f dump.rdb
cat >redis.conf <<END
requirepass $password
masterauth $password
replica-announce-ip $SELF
repl-diskless-sync-delay 0
# A primary that is cut off from both replicas stops taking writes, since another is about to be chosen.
min-replicas-to-write 1
min-replicas-max-lag 3
END
[ "$primary" = "$SELF" ] || echo "replicaof $primary 6379" >>redis.conf
exec redis-server ./redis.conf "$@"
