name: book

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 1 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends bubblewrap $(cat .ci/tex-packages)
      # Ubuntu keeps bubblewrap from making its namespaces. This machine is thrown away.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: python tasks.py pdf
      - run: python tasks.py book
      - run: .venv/bin/python -m tests.runtime
      - run: OPTK_REQUIRE_SANDBOX=1 python tasks.py test
      - run: python tasks.py lowest
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # A failure here is reported, but does not hold back the site.
  others:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: python tasks.py test

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: linux
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
