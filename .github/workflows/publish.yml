# JSR takes the run's OIDC token, so this needs no secret. CONTRIBUTING.md names the settings to
# make there first.
name: Publish

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  publish:
    needs: test
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: Check that the tag names the version
        run: |
          version="v$(jq -r .version deno.json)"
          if [ "$GITHUB_REF_NAME" != "$version" ]; then
            echo "Cannot publish $GITHUB_REF_NAME: deno.json says $version" >&2
            exit 1
          fi
      # JSR shows the README as the package's page, and a published version cannot be changed.
      - name: Check that the README is ready for JSR
        run: |
          if tr -s '[:space:]' ' ' < README.md | grep -qi 'not yet on JSR'; then
            echo 'Cannot publish: README.md says "not yet on JSR"; see CONTRIBUTING.md' >&2
            exit 1
          fi
      - run: deno publish
