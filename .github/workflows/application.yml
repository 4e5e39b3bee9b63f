# Builds the self-contained application. The Windows and macOS builds are not tested yet, and are not signed.
name: application

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: runner.os == 'Linux'
        run: packaging/setup.sh
      - run: python packaging/build_app.py
      - uses: actions/upload-artifact@v4
        with:
          name: ecgreview-${{ runner.os }}
          path: dist/ecgreview-*
