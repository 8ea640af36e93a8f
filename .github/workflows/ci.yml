name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          # Release 1.0 is built from the history, and the packaging tests clone this checkout.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Let the real clients run in namespaces of their own
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: bash .ci/run

  # The job that .ci/run gives to Wine, here on the native binary of each other system.
  main-job:
    strategy:
      fail-fast: false
      matrix:
        runner: [windows-2025, macos-15, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: packaging/build-native.sh
      - run: node tests/node/platforms/main-job.js artifacts/native/estoppl${{ runner.os == 'Windows' && '.exe' || '' }}
      - name: Run it on the .NET tool too, native and portable
        env:
          EXE: ${{ runner.os == 'Windows' && '.exe' || '' }}
        run: |
          ESTOPPL_BINARY=artifacts/native/estoppl$EXE packaging/build-tool.sh
          dotnet tool install Estoppl --tool-path artifacts/native-tool --source artifacts/packages
          # On Windows the command is a .cmd file, which Node does not start, so the job is given the binary behind it.
          node tests/node/platforms/main-job.js "$(find artifacts/native-tool/.store -type f -name "estoppl$EXE")" --short
          packaging/build-tool.sh --portable
          dotnet tool install Estoppl --tool-path artifacts/portable-tool --source artifacts/packages
          node tests/node/platforms/main-job.js "artifacts/portable-tool/estoppl$EXE" --short
