# This workflow has not been tried on GitHub.
name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # The tests install their servers and browser by Debian's package names.
    container:
      image: python:3.11-bookworm
      options: --init
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # A bare clone lacks the outside test data, and a skip is a failure wherever CI is set.
      - run: CI= make test
