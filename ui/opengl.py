"""Whether OpenGL is to be had. On many remote desktops it is not."""

import os
from functools import cache

from PySide6.QtGui import QOffscreenSurface, QOpenGLContext

_MISSING = "this view needs OpenGL 2.1, which this display does not offer. Every other view works without it"


@cache
def _has_context() -> bool:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return False
    context.doneCurrent()
    return (context.format().majorVersion(), context.format().minorVersion()) >= (2, 1)


def opengl_obstacle() -> str | None:
    """Why no GL widget may be made, or None. ECGREVIEW_NO_OPENGL avoids a driver that crashes."""
    return _MISSING if os.environ.get("ECGREVIEW_NO_OPENGL") or not _has_context() else None
