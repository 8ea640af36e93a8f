# shellcheck shell=bash disable=SC2034
# Sourced by the packaging scripts. Their first argument is the output folder, artifacts/packages by default.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
version=$(sed -n 's:.*<Version>\(.*\)</Version>.*:\1:p' "$root/Directory.Build.props")
mkdir -p "${1:-$root/artifacts/packages}"
output=$(cd "${1:-$root/artifacts/packages}" && pwd)
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT

fail() {
  echo "$(basename "$0"): $1" >&2
  exit 2
}

# Systems and processors are spelt as Node spells them.
case "$(uname -s)" in
  Linux) system=linux executable=estoppl ;;
  Darwin) system=darwin executable=estoppl ;;
  *) system=win32 executable=estoppl.exe ;;
esac
case "$(uname -m)" in
  arm64 | aarch64) processor=arm64 ;;
  x86_64 | amd64) processor=x64 ;;
  *) processor=$(uname -m) ;;
esac

# Copies the native binary ($ESTOPPL_BINARY, or the one that build-native.sh made) and its libraries into a new folder.
copy_native_build() {
  local binary=${ESTOPPL_BINARY:-$root/artifacts/native/$executable}
  [[ -f "$binary" ]] || fail "there is no native binary at $binary. Run packaging/build-native.sh first."
  mkdir -p "$1"
  cp "$binary" "$1/$executable"
  cp "$(dirname "$binary")"/*e_sqlite3.* "$(dirname "$binary")"/libsodium.* "$1"
}

sha256() {
  if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}

write_checksums() {
  (
    cd "$output"
    shopt -s nullglob
    sha256 -- *.tar.gz *.tgz *.nupkg >SHA256SUMS
  )
}

# pack_tool [OPTION...]: packs one package of the .NET tool into the output folder.
pack_tool() {
  dotnet pack "$root/packaging/tool" --artifacts-path "$staging/pack" -o "$output" --disable-build-servers --nologo -v quiet "$@"
}
