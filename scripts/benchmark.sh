#!/usr/bin/env bash
# Prints the tables of docs/figures.md. Needs an idle machine and 3 GB of disk. Arguments go to the relay benchmark.
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

scripts/install-test-tools.sh
packaging/build-native.sh
dotnet build -c Release benchmarks/Estoppl.Benchmarks -v quiet
benchmarks=(dotnet artifacts/bin/Estoppl.Benchmarks/release/Estoppl.Benchmarks.dll)
"${benchmarks[@]}" relay "$@"
"${benchmarks[@]}" governance
