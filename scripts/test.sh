#!/usr/bin/env bash
# Installs what the tests need, builds, and runs tests. Ends with "N passed, N failed".
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

usage() {
  cat <<'TEXT'
Usage:
  scripts/test.sh                 every test but those marked Slow, on the native binary
  scripts/test.sh all             every test, on the native binary
  scripts/test.sh quick           the tests that run in process but those marked Long, and any marked Quick
  scripts/test.sh PROJECT         one project, such as Ledger or tests/Estoppl.Ledger.Tests
  scripts/test.sh [PROJECT] NAME  the tests whose namespace, class or method has NAME in it

The last three start the debug build. ESTOPPL_BINARY names another binary to test.
TEXT
}

fail() {
  echo "test.sh: $1" >&2
  exit 2
}

# These start real programs and take longest, so they go first. A quick run takes only their tests that are marked Quick.
long_projects=(Estoppl.EndToEnd.Tests Estoppl.Team.Tests Estoppl.Compatibility.Tests)

list_projects() {
  printf '%s\n' "${long_projects[@]}"
  for folder in tests/*.Tests; do
    is_long "${folder#tests/}" || echo "${folder#tests/}"
  done
}

is_long() {
  [[ " ${long_projects[*]} " == *" $1 "* ]]
}

# Prints the project that a word or a path names, or nothing.
find_project() {
  local word
  word=$(basename -- "$1")
  list_projects | grep -ixF -e "$word" -e "Estoppl.$word" -e "Estoppl.$word.Tests" || true
}

# Says whether a project's source declares each part of a dotted name, so that no other project has to be built.
declares() {
  local declarations part parts
  declarations=$(grep -rhE --include='*.cs' '^ *(namespace|public) ' "tests/$1")
  IFS=. read -ra parts <<<"$2"
  for part in "${parts[@]}"; do
    grep -qiF -- "$part" <<<"$declarations" || return 1
  done
}

build() {
  local started=$SECONDS
  dotnet build "$1" -v quiet -consoleLoggerParameters:NoSummary
  echo "Built $1 in $((SECONDS - started)) s"
}

# The tests start Estoppl over and over, and the debug build compiles itself at each start. So the native build pays for itself.
use_native_binary() {
  if [[ -n "${ESTOPPL_BINARY:-}" ]]; then
    return
  fi
  if ! command -v clang gcc >/dev/null; then
    echo "The native build needs clang or gcc. Testing the debug build instead, which takes much longer."
    return
  fi
  local started=$SECONDS
  packaging/build-native.sh
  echo "The native build took $((SECONDS - started)) s"
  export ESTOPPL_BINARY="$PWD/artifacts/native/estoppl"
}

# Prints one line for each test program: its project, then xUnit's filters.
list_runs() {
  for project in "${projects[@]}"; do
    if [[ -n "$name" ]]; then
      echo "$project -method *$name*"
    elif [[ "$scope" == quick ]] && is_long "$project"; then
      echo "$project -trait Category=Quick"
    elif [[ "$scope" == quick ]]; then
      echo "$project -trait- Category=Slow -trait- Category=Long"
    elif [[ "$scope" == usual ]]; then
      echo "$project -trait- Category=Slow"
    else
      echo "$project"
    fi

    # Those of the team server's tests that take one database run once more, on two replicas over PostgreSQL.
    if [[ "$scope" == all && "$project" == Estoppl.Team.Tests ]]; then
      echo "$project+postgres -trait- Store=Both"
    fi
  done
}

# run_program PROJECT[+postgres] [FILTER...]: its output is printed in one piece, since another program runs beside it.
run_program() {
  local project=$1 started=$SECONDS status=0
  local results="artifacts/results/$project"
  local program=${project%+postgres}
  shift
  if [[ "$program" != "$project" ]]; then
    export ESTOPPL_TEST_STORE=postgres
  fi
  dotnet "artifacts/bin/$program/debug/$program.dll" -noLogo -result-xml "$results.xml" "$@" >"$results.log" 2>&1 || status=$?
  echo "$status" >"$results.status"
  if ((status != 0)); then
    cat "$results.log"
  fi
  printf '%-28s %5d passed, %d failed, %d skipped in %d s\n' \
    "$project" "$(count "$project" passed)" "$(count "$project" failed)" "$(count "$project" skipped)" $((SECONDS - started))
}

# count PROJECT passed|failed|skipped
count() {
  local results="artifacts/results/$1" number=0
  if [[ -s "$results.xml" ]]; then
    number=$(grep -o " $2=\"[0-9]*\"" "$results.xml" | sed -n '1s/[^0-9]//gp')
  fi
  # A test program that crashes reports no failure of its own.
  if [[ "$2" == failed && "${number:-0}" == 0 && "$(cat "$results.status")" != 0 ]]; then
    number=1
  fi
  echo "${number:-0}"
}

# Lists the seconds, class and method of each test, the longest first.
write_durations() {
  find artifacts/results -name '*.xml' -exec grep -oh '<test [^>]*>' {} + |
    sed -E 's/.* time="([^"]*)".* type="([^"]*)" method="([^"]*)".*/\1 \2 \3/' |
    LC_ALL=C sort -rn >artifacts/results/durations.txt || true
}

scope=selection name="" projects=()
case "$#:${1:-}" in
  0:) scope=usual ;;
  1:all | 1:quick) scope=$1 ;;
  1:-h | 1:--help) usage && exit 0 ;;
  [12]:[!-]*) ;;
  *) usage >&2 && exit 2 ;;
esac

candidates=$(list_projects)
if [[ "$scope" == selection ]]; then
  named_project=$(find_project "$1")
  if [[ -n "$named_project" ]]; then
    candidates=$named_project
    name=${2:-}
  elif (($# == 1)); then
    name=$1
  else
    fail "there is no test project '$1'. The projects are: $(list_projects | xargs)"
  fi
fi
[[ "$name" =~ ^[A-Za-z0-9_.]*$ ]] || fail "'$name' is not a project or part of a test's name, which has only letters, digits, '_' and '.'."
for project in $candidates; do
  if [[ -z "$name" ]] || declares "$project" "$name"; then
    projects+=("$project")
  fi
done
((${#projects[@]} > 0)) || fail "no test has '$name' in its name. See scripts/test.sh --help."

scripts/install-test-tools.sh
if [[ "$scope" == selection ]]; then
  for project in "${projects[@]}"; do
    build "tests/$project"
  done
else
  build Estoppl.slnx
fi
if [[ "$scope" == usual || "$scope" == all ]]; then
  use_native_binary
fi

rm -rf artifacts/results
mkdir -p artifacts/results
export -f run_program count
# Two programs run at once, so that one has the processor while the other waits.
list_runs | xargs -L 1 -P 2 bash -c 'run_program "$@"' bash
write_durations

passed=0 failed=0 skipped=0
for project in $(list_runs | cut -d ' ' -f 1); do
  passed=$((passed + $(count "$project" passed)))
  failed=$((failed + $(count "$project" failed)))
  skipped=$((skipped + $(count "$project" skipped)))
done
((passed + failed + skipped > 0)) || fail "no test has '$name' in its name. See scripts/test.sh --help."

summary="$passed passed, $failed failed"
((skipped == 0)) || summary+=", $skipped skipped"
echo "$summary"
((failed == 0))
