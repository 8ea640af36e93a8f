#!/usr/bin/env bash
# Prints the team server's figures of docs/figures.md, on a scratch PostgreSQL with its default settings. Needs an idle
# machine, the native binary and 4 GB of disk. Usage: scripts/benchmark-team.sh ingest|lists [the benchmark's options]
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

benchmark=${1:-}
if [[ "$benchmark" != ingest && "$benchmark" != lists ]]; then
  echo "Usage: scripts/benchmark-team.sh ingest|lists [--retention] [--workstations N] [--binary FILE]" >&2
  exit 2
fi
shift

dotnet build -c Release benchmarks/Estoppl.Benchmarks -v quiet

programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
folder=$(mktemp -d)
as_postgres=()
if ((EUID == 0)); then
  # PostgreSQL refuses to run as root.
  chown postgres "$folder"
  as_postgres=(setpriv --reuid=postgres --regid=postgres --clear-groups)
fi

postgres() {
  (cd "$folder" && "${as_postgres[@]}" "$programs/$1" "${@:2}")
}

port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })')
trap 'postgres pg_ctl stop -s -D data -m immediate; rm -rf "$folder"' EXIT
postgres initdb -D data -U estoppl --auth=trust --no-sync -E UTF8 --locale=C >/dev/null
postgres pg_ctl start -s -w -D data -l log -o "-p $port -c listen_addresses=127.0.0.1 -c unix_socket_directories="

names=("ingest_$$")
if [[ "$benchmark" == lists ]]; then
  names=("small_$$" "large_$$")
fi
databases=()
for name in "${names[@]}"; do
  postgres createdb -h 127.0.0.1 -p "$port" -U estoppl "$name"
  databases+=(--database "postgres://estoppl@127.0.0.1:$port/$name")
done

dotnet artifacts/bin/Estoppl.Benchmarks/release/Estoppl.Benchmarks.dll "team-$benchmark" "${databases[@]}" "$@"
postgres psql -At "${databases[-1]}" -c \
  "SELECT 'PostgreSQL: ' || pg_database_size(current_database()) / count(*) || ' bytes an entry, with indexes' FROM entries"
