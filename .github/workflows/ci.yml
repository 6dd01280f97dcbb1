name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
        env:
          # Other people's captures are not in this repository.
          PYTEST_ADDOPTS: -m "not samples"
