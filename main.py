"""Start ECG Review from a clone that has only the dependencies."""

from ecgreview.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
