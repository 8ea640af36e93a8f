#!/usr/bin/env bash
# install-agents.sh [all]: installs the agent clients of tests/agents at their pinned versions, and links them into
# artifacts/agents/bin with a Node that they can run on. Without "all", only Claude Code, Codex and Gemini CLI.
set -euo pipefail
cd "$(dirname "$0")/.."

bin=$PWD/artifacts/agents/bin
own_node=$PWD/artifacts/node22

fail() {
  echo "install-agents.sh: $1" >&2
  exit 2
}

link_node() {
  if node -e 'process.exit(parseInt(process.versions.node) >= 22 ? 0 : 1)' 2>/dev/null; then
    ln -sf "$(node -p process.execPath)" "$bin/node"
    return
  fi
  if [[ ! -x "$own_node/bin/node" ]]; then
    command -v micromamba >/dev/null || fail "the clients need Node 22 or newer. Put it on PATH, or micromamba, which then fetches it."
    echo "Fetching Node 22 into $own_node"
    micromamba create --quiet --yes --prefix "$own_node" --channel conda-forge nodejs=22
  fi
  ln -sf "$own_node/bin/node" "$bin/node"
}

# No install script runs, so nothing is fetched but the locked packages.
install_packages() {
  if [[ ! "$1/node_modules/.package-lock.json" -nt "$1/package-lock.json" ]]; then
    echo "Installing the clients of $1 from npm. This can take a few minutes."
    (cd "$1" && PATH="$bin:$PATH" npm ci --ignore-scripts --no-audit --no-fund --loglevel=error)
  fi
}

# link_client NAME FILE
link_client() {
  [[ -x "$2" ]] || fail "$2 is missing. Delete its node_modules folder and run this again."
  ln -sf "$PWD/$2" "$bin/$1"
}

case "$(uname -sm)" in
  "Linux x86_64") platform=linux-x64 ;;
  "Linux aarch64") platform=linux-arm64 ;;
  *) fail "the clients run in a network namespace, which needs Linux on x64 or Arm64." ;;
esac

mkdir -p "$bin"
link_node
ln -sf "$(command -v npm)" "$bin/npm"

install_packages tests/agents/main
packages=tests/agents/main/node_modules
link_client claude "$packages/@anthropic-ai/claude-code-$platform/claude"
link_client codex "$packages/@openai/codex/bin/codex.js"
link_client gemini "$packages/@google/gemini-cli/bundle/gemini.js"

if [[ "${1:-}" == all ]]; then
  install_packages tests/agents/more
  packages=tests/agents/more/node_modules
  link_client copilot "$packages/@github/copilot-$platform/copilot"
  link_client opencode "$packages/opencode-$platform/bin/opencode"
  link_client cline "$packages/@cline/cli-$platform/bin/cline"
  link_client qwen "$packages/@qwen-code/qwen-code/cli-entry.js"
fi

echo "The clients are in $bin"
