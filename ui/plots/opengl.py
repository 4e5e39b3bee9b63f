"""Renders 3D views with OpenGL into a picture.

A QOpenGLWidget would make Qt compose the whole window through OpenGL, which slows every other view
where OpenGL runs in software, and blanks the window where it fails.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np
from PySide6.QtCore import QCoreApplication, QSize, Qt
from PySide6.QtGui import QColor, QImage, QOffscreenSurface, QOpenGLContext
from PySide6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLFramebufferObject,
    QOpenGLShader,
    QOpenGLShaderProgram,
)

_LARGEST_DOUBLED_PX = 1500
_SWITCH = "ECGREVIEW_NO_OPENGL"
_VERTEX = """
attribute highp vec3 position; attribute lowp vec4 colour; varying lowp vec4 shade;
void main() { gl_Position = vec4(position, 1.0); shade = colour; }
"""
_FRAGMENT = "varying lowp vec4 shade; void main() { gl_FragColor = shade; }"


class NoOpenGL(Exception):
    """The text says what is missing."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Triangles. Each row of `vertices` is x, y and depth from −1 to 1, then RGBA."""

    vertices: np.ndarray
    opaque: bool


@cache
def library() -> ModuleType | None:
    """PyOpenGL, if it loads. That takes a tenth of a second, so a view asks for it first from a job."""
    try:
        # It keeps tracebacks of its loading, which on the caller's thread would hold a review for good.
        with ThreadPoolExecutor(1) as loader:
            return None if os.environ.get(_SWITCH) else loader.submit(import_module, "OpenGL.GL").result()
    except (ImportError, OSError, AttributeError):
        return None


class Renderer:
    def __init__(self) -> None:
        self._context = QOpenGLContext(QCoreApplication.instance())
        if not self._context.create():
            raise NoOpenGL("this display has no OpenGL")
        self._surface = QOffscreenSurface(None, self._context)
        self._surface.setFormat(self._context.format())
        self._surface.create()
        if not self._context.makeCurrent(self._surface):
            raise NoOpenGL("the OpenGL driver does not respond")
        self._program = QOpenGLShaderProgram(self._context)
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Vertex, _VERTEX)
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Fragment, _FRAGMENT)
        self._program.bindAttributeLocation("position", 0)
        self._program.bindAttributeLocation("colour", 1)
        if not (self._program.link() and QOpenGLFramebufferObject.hasOpenGLFramebufferObjects()):
            raise NoOpenGL("this display's OpenGL is older than version 2")
        self._buffer = QOpenGLBuffer()
        self._buffer.create()
        self._target: QOpenGLFramebufferObject | None = None

    def render(self, batches: Sequence[Batch], size: QSize, background: QColor) -> QImage:
        if not (gl := library()):
            raise NoOpenGL("the OpenGL library is not installed")
        if not self._context.makeCurrent(self._surface):
            raise NoOpenGL("the OpenGL driver stopped responding")
        # Twice the size and then scaled down: in software, multisampling takes several times as long.
        fine = size * (2 if max(size.width(), size.height()) <= _LARGEST_DOUBLED_PX else 1)
        if self._target is None or self._target.size() != fine:
            self._target = QOpenGLFramebufferObject(fine, QOpenGLFramebufferObject.Attachment.Depth)
        if not self._target.bind():
            raise NoOpenGL("OpenGL has no room for a picture of this size")
        try:
            self._draw(gl, batches, fine, background)
            return self._target.toImage().scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
        except gl.GLError as error:
            raise NoOpenGL("the OpenGL driver failed") from error
        finally:
            self._context.doneCurrent()

    def _draw(self, gl: ModuleType, batches: Sequence[Batch], size: QSize, background: QColor) -> None:
        gl.glViewport(0, 0, size.width(), size.height())
        gl.glClearColor(background.redF(), background.greenF(), background.blueF(), 1)
        gl.glDepthMask(True)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glDepthFunc(gl.GL_LEQUAL)
        gl.glEnable(gl.GL_BLEND)
        gl.glBlendFuncSeparate(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA, gl.GL_ZERO, gl.GL_ONE)
        self._program.bind()
        self._buffer.bind()
        for batch in batches:
            content = batch.vertices.astype(np.float32).tobytes()
            self._buffer.allocate(content, len(content))
            for location, offset, count in ((0, 0, 3), (1, 12, 4)):
                self._program.enableAttributeArray(location)
                self._program.setAttributeBuffer(location, int(gl.GL_FLOAT), offset, count, 28)
            gl.glDepthMask(batch.opaque)
            gl.glDrawArrays(gl.GL_TRIANGLES, 0, len(batch.vertices))


@cache
def shared_renderer() -> Renderer | NoOpenGL:
    """The one renderer, or why there is none. ECGREVIEW_NO_OPENGL avoids a driver that crashes."""
    if os.environ.get(_SWITCH):
        return NoOpenGL(f"{_SWITCH} is set")
    try:
        return Renderer()
    except NoOpenGL as problem:
        return problem
