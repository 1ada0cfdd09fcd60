name: Tests

on:
  push:
  pull_request:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

env:
  # Ubuntu's `chromium` is a snap, so use the Chrome that the runner comes with.
  EPILIB_CHROMIUM: google-chrome

jobs:
  pinned:
    if: github.event_name != 'schedule'
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash .ci/run

  newest:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.x"
          check-latest: true
      - name: Install LaTeX
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends fonts-dejavu-core texlive-latex-base
      # Not through course.py, which would install the lock.
      - name: Install the newest packages that pyproject.toml allows
        run: python -m pip install --editable '.[course,instructor,test,dask,site]'
      - run: python -m pytest --nbval --nbval-current-env -n auto --dist loadscope
