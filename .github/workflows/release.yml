# A tag vX.Y.Z builds every package and attaches them to a draft release. Nothing goes to a registry.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  native:
    strategy:
      fail-fast: false
      matrix:
        # Native AOT builds only for the system it runs on, and a Linux binary needs at least its builder's glibc.
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: grep -F "<Version>${GITHUB_REF_NAME#v}</Version>" Directory.Build.props
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: packaging/build-native.sh
      - run: node tests/node/platforms/main-job.js artifacts/native/estoppl${{ runner.os == 'Windows' && '.exe' || '' }}
      - run: packaging/build-tarball.sh
      - run: packaging/build-npm.sh
      - run: ESTOPPL_BINARY=artifacts/native/estoppl${{ runner.os == 'Windows' && '.exe' || '' }} packaging/build-tool.sh
      - name: Build the .NET tool for every other platform
        if: matrix.runner == 'ubuntu-22.04'
        run: |
          packaging/build-tool.sh --portable artifacts/portable
          mv artifacts/portable/Estoppl.any.*.nupkg artifacts/packages
      - name: Leave the shared npm package to that one job
        if: matrix.runner != 'ubuntu-22.04'
        run: rm artifacts/packages/estoppl-cli-[0-9]*.tgz
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: |
            artifacts/packages
            !artifacts/packages/SHA256SUMS
            !artifacts/packages/Estoppl.[0-9]*.nupkg
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: native
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v5
        with:
          path: artifacts/packages
          merge-multiple: true
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - name: Point the .NET tool at the package of each platform
        run: packaging/build-tool-pointer.sh
      - name: Write the formula and the checksums
        run: packaging/build-formula.sh artifacts/packages "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$GITHUB_REF_NAME"
      - run: gh release create "$GITHUB_REF_NAME" artifacts/packages/* --draft --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
