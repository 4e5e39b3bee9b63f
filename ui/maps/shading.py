"""Renders a map on a mesh with OpenGL. The contour lines are found pixel by pixel, so they cost nothing."""

from functools import cache

import numpy as np
from PySide6.QtCore import QCoreApplication, QSize
from PySide6.QtGui import QColor, QImage, QOffscreenSurface, QOpenGLContext
from PySide6.QtOpenGL import QOpenGLBuffer, QOpenGLFramebufferObject, QOpenGLShader, QOpenGLShaderProgram

from ..plots.opengl import NoOpenGL, library, shared_renderer

_VERTEX = """
attribute vec4 place; attribute vec4 paint; attribute float level;
varying vec4 shade; varying float facing; varying float steps;
void main() {
    gl_Position = vec4(place.xyz, 1.0);
    facing = place.w;
    shade = vec4(paint.rgb * (0.66 + 0.34 * sqrt(abs(facing))), paint.a);
    steps = level;
}
"""
_FRAGMENT = """
uniform vec3 paper; uniform vec3 lines;
varying vec4 shade; varying float facing; varying float steps;
void main() {
    float line = floor(steps + 0.5);
    float pixels = abs(steps - line) / (length(vec2(dFdx(steps), dFdy(steps))) + 1e-7) / lines.z;
    float ink = clamp(1.05 - pixels, 0.0, 1.0) * (line == lines.y ? 0.85 : 0.4);
    ink *= step(0.5, line) * step(line, lines.x - 0.5) * step(0.5, shade.a);
    vec3 tint = mix(shade.rgb, vec3(0.106, 0.125, 0.153), ink);
    // Fading the outline smooths it, at a fraction of what multisampling costs in software.
    float inside = clamp(0.3 + 0.6 * abs(facing) / (fwidth(facing) + 1e-5), 0.0, 1.0);
    gl_FragColor = vec4(mix(paper, tint, inside), 1.0);
}
"""
_ATTRIBUTES = (("place", 4), ("paint", 4), ("level", 1))


class MapRenderer:
    def __init__(self) -> None:
        if isinstance(problem := shared_renderer(), NoOpenGL):
            raise NoOpenGL(str(problem))
        if not (gl := library()):
            raise NoOpenGL("the OpenGL library is not installed")
        self._gl = gl
        self._context = QOpenGLContext(QCoreApplication.instance())
        self._context.create()
        self._surface = QOffscreenSurface(None, self._context)
        self._surface.setFormat(self._context.format())
        self._surface.create()
        self._enter()
        self._program = QOpenGLShaderProgram(self._context)
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Vertex, _VERTEX)
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Fragment, _FRAGMENT)
        for location, (name, _) in enumerate(_ATTRIBUTES):
            self._program.bindAttributeLocation(name, location)
        if not self._program.link():
            raise NoOpenGL("this display's OpenGL cannot draw contour lines")
        self._buffers = QOpenGLBuffer(), QOpenGLBuffer(QOpenGLBuffer.Type.IndexBuffer)
        for buffer in self._buffers:
            buffer.create()
        self._target: QOpenGLFramebufferObject | None = None

    def _enter(self) -> None:
        if not self._context.makeCurrent(self._surface):
            raise NoOpenGL("the OpenGL driver does not respond")

    def render(
        self,
        vertices: np.ndarray,
        triangles: np.ndarray,
        lines: tuple[int, int, float],
        size: QSize,
        paper: QColor,
    ) -> QImage:
        """A row of `vertices` holds x, y and depth from −1 to 1, the cosine to the viewer, RGB, the coverage,
        and the value in contour steps. `lines` are the count of steps, the bold one, and the width in pixels.
        """
        self._enter()
        # One buffer serves views whose sizes differ by a pixel, as those in a row do.
        wanted = QSize(-(-size.width() // 32) * 32, -(-size.height() // 32) * 32)
        if self._target is None or self._target.size() != wanted:
            self._target = QOpenGLFramebufferObject(wanted, QOpenGLFramebufferObject.Attachment.Depth)
        if not self._target.bind():
            raise NoOpenGL("OpenGL has no room for a picture of this size")
        try:
            self._gl.glViewport(0, wanted.height() - size.height(), size.width(), size.height())
            self._draw(vertices, triangles, lines, paper)
            return self._target.toImage()
        except self._gl.GLError as error:
            raise NoOpenGL("the OpenGL driver failed") from error
        finally:
            self._context.doneCurrent()

    def _draw(
        self, vertices: np.ndarray, triangles: np.ndarray, lines: tuple[int, int, float], paper: QColor
    ) -> None:
        gl, program, rgb = self._gl, self._program, (paper.redF(), paper.greenF(), paper.blueF())
        gl.glClearColor(*rgb, 1)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glEnable(gl.GL_CULL_FACE)
        program.bind()
        gl.glUniform3f(program.uniformLocation("paper"), *rgb)
        gl.glUniform3f(program.uniformLocation("lines"), *lines)
        arrays = vertices.astype(np.float32), triangles.astype(np.uint32)
        for buffer, array in zip(self._buffers, arrays, strict=True):
            buffer.bind()
            buffer.allocate(array.tobytes(), array.nbytes)
        offset = 0
        for location, (_, count) in enumerate(_ATTRIBUTES):
            program.enableAttributeArray(location)
            program.setAttributeBuffer(location, int(gl.GL_FLOAT), 4 * offset, count, 4 * vertices.shape[1])
            offset += count
        gl.glDrawElements(gl.GL_TRIANGLES, triangles.size, gl.GL_UNSIGNED_INT, None)


@cache
def map_renderer() -> MapRenderer | NoOpenGL:
    """The one renderer of all torsos, or why there is none."""
    try:
        return MapRenderer()
    except NoOpenGL as problem:
        return problem
