#!/usr/bin/env bash
# Runs the main job under Wine, on a self-contained win-x64 build and on the portable .NET tool.
# Installs Wine where it is missing. Usage: test-wine.sh [--no-build]
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/debian.sh
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_GENERATE_ASPNET_CERTIFICATE=false

output=$PWD/artifacts/wine

build() {
  local options=(-c Release -p:DebugType=none -p:RunAnalyzers=false -v quiet)
  rm -rf "$output"
  dotnet publish src/Estoppl.Cli "${options[@]}" -r win-x64 --self-contained -o "$output/self-contained"
  packaging/build-tool.sh --portable "$output/package" >/dev/null
}

# Wine sees nothing of the user's environment or home.
in_prefix() {
  env -i PATH="$PATH" HOME="$scratch" LANG=C.UTF-8 WINEPREFIX="$prefix" WINEDEBUG=-all "$@"
}

start_wine() {
  mkdir "$prefix"
  # Without this, each command would start Wine's services anew, and they would hold its output open.
  in_prefix wineserver --persistent
  # The overrides keep Wine from fetching Mono and Gecko.
  in_prefix WINEDLLOVERRIDES='mscoree=;mshtml=' wine wineboot --init
  in_prefix wine winecfg -v win10
}

clean_up() {
  in_prefix wineserver --kill || true
  in_prefix wineserver --wait || true
  rm -rf "$scratch"
}

# Lays out .NET as its installer does, from the runtime packs that the publish has fetched.
install_dotnet() {
  local root="$prefix/drive_c/Program Files/dotnet" packages version pack
  packages=$(dotnet nuget locals global-packages --list | sed 's/^[^:]*: //')
  version=$(node -p 'require(process.argv[1]).runtimeOptions.includedFrameworks[0].version' \
    "$output/self-contained/estoppl.runtimeconfig.json")
  for framework in Microsoft.NETCore.App Microsoft.AspNetCore.App; do
    pack="$packages/${framework,,}.runtime.win-x64/$version/runtimes/win-x64"
    mkdir -p "$root/shared/$framework/$version"
    find "$pack" -type f -exec cp -t "$root/shared/$framework/$version" {} +
  done
  mkdir -p "$root/host/fxr/$version"
  mv "$root/shared/Microsoft.NETCore.App/$version/hostfxr.dll" "$root/host/fxr/$version"
}

# Installs the tool for Linux, and swaps its launcher for the one that Windows gets: the same kind of program, in which the SDK
# writes the assembly's relative path. The self-contained build has such a launcher, with the path estoppl.dll.
install_tool() {
  DOTNET_CLI_HOME=$scratch dotnet tool install Estoppl --tool-path "$tools" --source "$output/package" >/dev/null
  rm "$tools/estoppl"
  node -e '
    const [template, assembly, launcher] = process.argv.slice(1);
    const program = fs.readFileSync(template);
    program.write(assembly, program.indexOf("estoppl.dll\0"));
    fs.writeFileSync(launcher, program, { mode: 0o755 });
  ' "$output/self-contained/estoppl.exe" "$(cd "$tools" && find .store -name estoppl.dll | tr / '\\')" "$tools/estoppl.exe"
}

command -v wine >/dev/null || install_debian_package wine "Install Wine."
[[ "${1:-}" == --no-build ]] || build

scratch=$(mktemp -d)
prefix=$scratch/prefix
tools=$prefix/drive_c/tools
trap clean_up EXIT
trap 'cat "$scratch/wine.log" >&2' ERR
start_wine </dev/null >"$scratch/wine.log" 2>&1

echo "A self-contained build under $(in_prefix wine --version 2>/dev/null):"
in_prefix node tests/node/platforms/main-job.js "$output/self-contained/estoppl.exe" --wine "$prefix"

echo "The portable .NET tool:"
install_dotnet
install_tool
in_prefix node tests/node/platforms/main-job.js "$tools/estoppl.exe" --wine "$prefix" --short
