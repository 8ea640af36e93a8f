#!/usr/bin/env bash
# Builds the .NET tool with this machine's native binary in it. ESTOPPL_BINARY names one that is built already.
# With --portable, or without a C toolchain, it packs the build that runs on .NET on every system, and starts far more slowly.
# Usage: build-tool.sh [--portable] [OUTPUT_FOLDER]
kind=native
if [[ "${1:-}" == --portable ]]; then
  kind=portable
  shift
fi
source "$(dirname "$0")/common.sh"
source "$root/packaging/toolchain.sh"

pack_native() {
  local platform
  if [[ -z "${ESTOPPL_BINARY:-}" ]]; then
    echo "Compiling the native binary. This takes a few minutes."
    "$root/packaging/build-native.sh" || fail "the native build failed. To go on with the slower build, run: $0 --portable"
  fi
  copy_native_build "$staging/build"
  platform=$(dotnet msbuild "$root/packaging/tool" -getProperty:NETCoreSdkPortableRuntimeIdentifier | tr -d '\r')
  pack_build "$platform"
}

pack_portable() {
  dotnet publish "$root/src/Estoppl.Cli" -c Release -p:UseAppHost=false -p:DebugType=none -p:RunAnalyzers=false \
    -o "$staging/build" --disable-build-servers --nologo -v quiet
  pack_build any
}

pack_build() {
  # The pointer would name a package of an earlier run too, and that one might be installed instead.
  rm -f "$output"/Estoppl.*.nupkg
  pack_tool -p:RuntimeIdentifier="$1" -p:PublishDir="$staging/build"
  echo "Built $output/Estoppl.$1.$version.nupkg"
  "$root/packaging/build-tool-pointer.sh" "$output"
}

if [[ "$kind" == portable ]]; then
  pack_portable
elif [[ -n "${ESTOPPL_BINARY:-}" ]] || has_c_toolchain; then
  pack_native
else
  pack_portable
  cat >&2 <<TEXT

No C toolchain was found, so this is the portable build. It has every feature, but it is slow to start,
and an agent waits for that twice in each tool call that a hook checks.
For the native build, $(c_toolchain_advice) and run this script again.
TEXT
fi
