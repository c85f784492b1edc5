# What a Redis pod and a Sentinel both need as they start. Pods go by name, since a new one has a new address.
# SERVERS and SENTINELS are lists of names, and SELF is this pod's.
set -eu
export REDISCLI_AUTH="$REDIS_PASSWORD"

# Takes a host, a port and a command. Prints nothing if there is no answer.
ask() {
  host=$1 port=$2
  shift 2
  timeout 2 redis-cli -e -h "$host" -p "$port" "$@" 2>/dev/null || true
}

# The primary, as each Sentinel that answers names it.
votes() {
  for sentinel in $SENTINELS; do
    ask "$sentinel" 26379 sentinel get-master-addr-by-name spancast | sed -n 1p
  done
}

# The password, as a configuration file wants it.
password="\"$(printf %s "$REDIS_PASSWORD" | sed 's/[\\"]/\\&/g')\""
