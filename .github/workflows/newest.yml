# The library leans on how Deno ends and handles signals. This finds a change before users do.
name: Newest Deno

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml
    with:
      deno: vx.x.x
