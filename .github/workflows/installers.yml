name: Installers

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-24.04, ending: tar.gz }
          - { system: macos-15, ending: dmg }
          # This runner has no graphics driver with OpenGL 3.2.
          - { system: windows-2025, ending: exe, smoke: -k "not in_3d" }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python packaging/run.py build
      - run: python packaging/run.py smoke frozen ${{ matrix.smoke }}
      - if: runner.os == 'Linux'
        run: python packaging/run.py smoke git
      - if: runner.os == 'macOS'
        run: codesign --verify --deep --strict dist/hrvviewer.app
      - if: runner.os == 'Windows'
        run: ./packaging/windows/try_installer.ps1
      - uses: actions/upload-artifact@v5
        with:
          name: hrvviewer-${{ runner.os }}
          path: dist/hrvviewer-*.${{ matrix.ending }}
          if-no-files-found: error
          compression-level: 0
