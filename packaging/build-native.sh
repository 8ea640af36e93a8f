#!/usr/bin/env bash
# Builds the native binary for this machine at artifacts/native/estoppl, with its two libraries beside it.
set -euo pipefail
cd "$(dirname "$0")/.."
source packaging/toolchain.sh

if ! has_c_toolchain; then
  echo "build-native.sh: no C toolchain was found. To go on, $(c_toolchain_advice)." >&2
  exit 2
fi

linker=()
if [[ "$(uname -s)" == Linux ]] && ! command -v clang >/dev/null; then
  linker=(-p:CppCompilerAndLinker=gcc)
fi

staging=artifacts/native-staging
rm -rf "$staging"
# The analyzers have run in the debug build, and the native compiler gives its own warnings.
dotnet publish src/Estoppl.Cli -c Release --use-current-runtime -p:PublishAot=true ${linker[@]+"${linker[@]}"} \
  -p:DebugType=none -p:RunAnalyzers=false -o "$staging" --nologo -v quiet
rm -rf "$staging"/*.{dbg,pdb,dSYM,xml,a} artifacts/native
mv "$staging" artifacts/native
echo "Built artifacts/native/estoppl"
