name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # .ci/compatibility takes the released tests from the history.
          fetch-depth: 0
          persist-credentials: false
      - run: .ci/run

  oldest-rust:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Install the rust-version of Cargo.toml
        shell: bash
        run: |
          version=$(cargo metadata --no-deps --format-version 1 |
            jq --exit-status --raw-output '.packages[] | select(.name == "chp-prove").rust_version')
          rustup toolchain install "$version" --profile minimal --no-self-update
          echo "RUSTUP_TOOLCHAIN=$version" >>"$GITHUB_ENV"
      - run: cargo check --locked --workspace
