#!/usr/bin/env bash
# Installs the outside programs that the tests start. Does nothing when they are up to date.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/debian.sh

install_npm_packages() {
  if [[ ! "$1/node_modules/.package-lock.json" -nt "$1/package-lock.json" ]]; then
    (cd "$1" && npm ci --no-audit --no-fund --loglevel=error)
  fi
}

# The dashboard's tests use the system's Chromium, or the one that CHROMIUM names.
install_chromium() {
  if [[ -n "${CHROMIUM:-}" ]] || command -v chromium-headless-shell chromium chromium-browser google-chrome >/dev/null; then
    return 0
  fi
  # The headless shell is quicker, but not every distribution has it.
  install_debian_package chromium-headless-shell "" 2>/dev/null ||
    install_debian_package chromium "Install Chromium and put it on PATH, or name it in CHROMIUM."
}

# The team server's tests start a scratch cluster of their own.
install_postgresql() {
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || command -v initdb >/dev/null ||
    install_debian_package postgresql "Install PostgreSQL and put initdb and pg_ctl on PATH."
}

# The fault tests stop programs at chosen system calls, and move their clock.
install_fault_tools() {
  [[ "$(uname -s)" == Linux ]] || return 0
  command -v strace >/dev/null || install_debian_package strace "Install strace."
  compgen -G '/usr/lib*/faketime' >/dev/null || compgen -G '/usr/lib/*/faketime' >/dev/null ||
    install_debian_package libfaketime "Install libfaketime."
}

# The secret store's tests start a session bus and a keyring of their own.
install_keyring() {
  [[ "$(uname -s)" == Linux ]] || return 0
  command -v dbus-daemon >/dev/null || install_debian_package dbus "Install D-Bus."
  command -v gnome-keyring-daemon >/dev/null || install_debian_package gnome-keyring "Install GNOME Keyring."
  command -v secret-tool >/dev/null || install_debian_package libsecret-tools "Install secret-tool, which comes with libsecret."
}

# The sandbox's tests make a network namespace with only loopback, and run these programs confined.
install_sandbox_tools() {
  [[ "$(uname -s)" == Linux ]] || return 0
  PATH="$PATH:/usr/sbin:/sbin" command -v ip >/dev/null || install_debian_package iproute2 "Install iproute2."
  command -v curl >/dev/null || install_debian_package curl "Install curl."
  command -v python3 >/dev/null || install_debian_package python3 "Install Python 3."
}

# The team server's metrics are checked with promtool. Debian 12 has it only inside the package of the Prometheus server, which
# would start a service, so the program is taken out of that.
install_promtool() {
  command -v promtool >/dev/null && return 0
  install_debian_package promtool "Install promtool, which comes with Prometheus." 2>/dev/null && return 0
  if ! command -v apt-get >/dev/null; then
    echo "Install promtool, which comes with Prometheus." >&2
    return 1
  fi
  local folder install=(install)
  ((EUID == 0)) || install=(sudo install)
  folder=$(mktemp -d)
  (cd "$folder" && apt-get -qq download prometheus && dpkg -x prometheus_*.deb .)
  "${install[@]}" "$folder/usr/bin/promtool" /usr/local/bin/
  rm -r "$folder"
}

# Debian has no uv. Without it, the tests of pinned Python packages are skipped.
install_uv() {
  if command -v uvx >/dev/null || [[ -x artifacts/uv/bin/uvx ]] || ! command -v micromamba >/dev/null; then
    return 0
  fi
  micromamba create -y -q -p "$PWD/artifacts/uv" -c conda-forge uv || echo "uv could not be installed." >&2
}

install_npm_packages tests/node
install_npm_packages tests/conformance
install_npm_packages web
install_chromium
install_postgresql
install_promtool
install_fault_tools
install_keyring
install_sandbox_tools
install_uv
