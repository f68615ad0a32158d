name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
    inputs:
      deno:
        description: The Deno for the suite, in place of the pinned one.
        type: string

permissions:
  contents: read

jobs:
  suite:
    strategy:
      fail-fast: false
      matrix:
        # Linux x86_64, Linux arm64, macOS x86_64 and macOS arm64.
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: ${{ inputs.deno || '2.9.6' }}
      - name: Install the tests' witnesses
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y busybox dash fish less python3-serial strace tmux vim-tiny zsh
      # Without JSR the suite would go on with stand-ins. Here that must be a failure.
      - name: Get @std and plug
        run: deno install
      - run: deno task test

  package:
    if: ${{ !inputs.deno }}
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
        with:
          # The check of the releases reads their commits.
          fetch-depth: 0
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: mamba-org/setup-micromamba@v2
      - run: deno install
      - run: deno fmt --check
      - run: deno lint
      - run: deno task api --check
      - run: deno task test:package
