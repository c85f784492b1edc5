# Starts a Sentinel, which remembers nothing and so asks who the primary is.
. "$(dirname "$0")/group.sh"

# Each server that says it is the primary, and then each primary that a replica follows.
claims() {
  for server in $SERVERS; do
    if [ "$(ask "$server" 6379 role | sed -n 1p)" = master ]; then echo "$server"; fi
  done
  for server in $SERVERS; do
    ask "$server" 6379 info replication | tr -d '\r' | sed -n 's/^master_host://p'
  done
}

# A Sentinel is never forgotten. With a new id at each start, the dead would count against a majority.
id_of() {
  printf %s "$1" | sha1sum | cut -c 1-40
}

primary=$(votes | sed -n 1p)
[ -n "$primary" ] || primary=$(claims | sed -n 1p)
[ -n "$primary" ] || primary=${SERVERS%% *}

cd "$TMPDIR"
cat >sentinel.conf <<END
requirepass $password
sentinel myid $(id_of "$SELF")
sentinel resolve-hostnames yes
sentinel announce-hostnames yes
sentinel announce-ip $SELF
sentinel monitor spancast $primary 6379 2
sentinel auth-pass spancast $password
sentinel down-after-milliseconds spancast 4000
# An election that ties is held again after twice this.
sentinel failover-timeout spancast 6000
END
# Only a live primary could tell it of these.
for server in $SERVERS; do
  [ "$server" = "$primary" ] || echo "sentinel known-replica spancast $server 6379"
done >>sentinel.conf
for sentinel in $SENTINELS; do
  [ "$sentinel" = "$SELF" ] || echo "sentinel known-sentinel spancast $sentinel 26379 $(id_of "$sentinel")"
done >>sentinel.conf
exec redis-server ./sentinel.conf --sentinel
