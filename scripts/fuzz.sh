#!/usr/bin/env bash
# Coverage-guided fuzzing of Estoppl's parsers, on one core: scripts/fuzz.sh [SECONDS] [TARGET...]
# SECONDS is for each target. Needs afl-fuzz, from AFL++. Exits with 1 on a finding, and leaves it under artifacts/fuzz/runs.
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

seconds=20
if [[ "${1:-}" =~ ^[0-9]+$ ]]; then
  seconds=$1
  shift
fi
command -v afl-fuzz >/dev/null || { echo "Install AFL++ (on Debian: afl++) and put afl-fuzz on PATH." >&2 && exit 2; }

name=Estoppl.Fuzzing.Tests
work=$PWD/artifacts/fuzz
built=artifacts/bin/$name/release
[[ -x "$work/tools/sharpfuzz" ]] || dotnet tool install SharpFuzz.CommandLine --version 2.3.0 --tool-path "$work/tools"
dotnet build "tests/$name" -c Release -v quiet -p:RunAnalyzers=false
rm -rf "$work/instrumented"
cp -r "$built" "$work/instrumented"
for assembly in "$work"/instrumented/Estoppl.*.dll; do
  [[ "$assembly" == */$name.dll ]] || DOTNET_ROLL_FORWARD=Major "$work/tools/sharpfuzz" "$assembly"
done

# The program is no native binary, and SharpFuzz reports crashes itself, so the system's settings do not matter.
export AFL_SKIP_BIN_CHECK=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1
export AFL_MAP_SIZE=65536 AFL_FAST_CAL=1 AFL_DISABLE_TRIM=1 AFL_FORKSRV_INIT_TMOUT=60000

figure() { sed -n "s/^$1 *: //p" "$run/out/default/fuzzer_stats"; }
(($# > 0)) || set -- $(dotnet "$built/$name.dll" targets)
status=0
printf '%-18s %10s %6s %6s %6s %9s\n' target executions seeds paths edges findings
for target in "$@"; do
  run=$work/runs/$target
  rm -rf "$run"
  mkdir -p "$run/tmp"
  dotnet "$built/$name.dll" prepare "$target" "$run"
  TMPDIR=$run/tmp afl-fuzz -i "$run/seeds" -x "$run/words" -o "$run/out" -V "$seconds" -t 10000 -m none -G 16384 \
    -- dotnet "$work/instrumented/$name.dll" fuzz "$target" >"$run/log" 2>&1 || { tail -n 20 "$run/log" >&2 && exit 2; }
  rm -rf "$run/tmp"
  mapfile -t findings < <(find "$run/out/default/crashes" "$run/out/default/hangs" -name 'id*')
  printf '%-18s %10s %6s %6s %6s %9s\n' "$target" "$(figure execs_done)" "$(find "$run/seeds" -type f | wc -l)" \
    "$(figure corpus_count)" "$(figure edges_found)" "${#findings[@]}"

  # afl-fuzz passes over a seed that fails, so the seeds are replayed too.
  if ! dotnet "$built/$name.dll" replay "$target" "$run"/seeds/* "${findings[@]}" >"$run/findings.txt" || ((${#findings[@]} > 0)); then
    echo "  see $run/findings.txt"
    status=1
  fi
done
exit "$status"
