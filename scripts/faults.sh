#!/usr/bin/env bash
# Runs the whole fault campaign of docs/figures.md on the native binary: scripts/faults.sh [SEED]
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

scripts/install-test-tools.sh
packaging/build-native.sh
dotnet build Estoppl.slnx -v quiet
export ESTOPPL_BINARY="$PWD/artifacts/native/estoppl" ESTOPPL_CAMPAIGN=full ESTOPPL_CAMPAIGN_SEED="${1:-1}"

classes=()
for file in tests/Estoppl.EndToEnd.Tests/Faults/*Tests.cs; do
  classes+=(-class "*.$(basename "$file" .cs)")
done
dotnet artifacts/bin/Estoppl.EndToEnd.Tests/debug/Estoppl.EndToEnd.Tests.dll -noLogo -showLiveOutput "${classes[@]}"
dotnet artifacts/bin/Estoppl.Fuzzing.Tests/debug/Estoppl.Fuzzing.Tests.dll -noLogo
