"""What the window remembers from one start to the next. No preference changes a number."""

import json
from typing import Any

from PySide6.QtCore import QSettings

from ecgreview.locations import user_folder


class Preferences:
    """JSON values by name. One that is damaged, or of another type than its default, gives the default."""

    def __init__(self) -> None:
        self._store = QSettings(str(user_folder("preferences") / "window.ini"), QSettings.Format.IniFormat)

    def get(self, name: str, default: Any) -> Any:
        try:
            value = json.loads(str(self._store.value(name)))
        except ValueError:
            return default
        return value if type(value) is type(default) else default

    def set(self, name: str, value: Any) -> None:
        self._store.setValue(name, json.dumps(value))

    def flush(self) -> None:
        self._store.sync()
