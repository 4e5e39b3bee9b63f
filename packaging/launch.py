"""The entry of the built application. main.py would bring the clone's folders along."""

from ecgreview.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
