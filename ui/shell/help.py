"""The sheet of keys, the manual and the About box."""

import html
import re

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QImage, QTextBlock, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from ecgreview.locations import MANUAL
from ecgreview.version import NOTICE, __version__

from .. import theme
from ..actions import MENUS, ActionTable
from ..icons import icon
from .questions import tell

_PAGE_ORDER = (
    *("tutorial", "install", "reviewing", "verifying", "dynamics", "maps", "curating", "report", "formats"),
    *(
        "command-line",
        "api",
        "measures",
        "accuracy",
        "performance",
        "project-file",
        "architecture",
        "notices",
    ),
)
_MOUSE = {
    "Click": "Go to a beat, or pick a mark",
    "Drag a mark": "Move it",
    "Drag, or wheel": "Scroll",
    "Ctrl+wheel": "Zoom in time",
    "Shift+wheel": "Scroll through the leads",
    "Shift+drag": "Select a stretch",
    "Ctrl+click": "Add a beat to the selection",
    "Wheel on the beat": "Make it larger or smaller",
}
_LINES = {
    "auto": "dashed",
    "spread": "dash and dot",
    "confirmed": "solid",
    "edited": "bold",
    "rejected": "hatched",
}


def _section(title: str, rows: dict[str, str]) -> str:
    accent = theme.current().accent
    cells = (
        f'<tr><td style="white-space:pre;padding-right:12px;color:{accent}">{html.escape(key)}</td>'
        f"<td>{html.escape(text)}</td></tr>"
        for key, text in rows.items()
    )
    return f'<tr><td colspan="2"><br><b>{title}</b></td></tr>{"".join(cells)}'


def key_sheet(commands: ActionTable) -> str:
    """Three columns of about one length."""
    sections = {"Mouse": _MOUSE}
    for menu in MENUS:
        keyed = [action for action in commands if action.keys and action.menu.partition("/")[0] == menu]
        keyed = [action for action in keyed if commands[action.name].isVisible()]
        sections[menu] = {action.key_text: action.title.rstrip("…") for action in keyed}
    signs = {
        theme.STATUS_GLYPHS[name]: f"{theme.STATUS_TITLES[name]} ({line})" for name, line in _LINES.items()
    }
    sections["Signs"] = signs | {"?": "Doubtful, and not yet reviewed"}
    columns: list[list[str]] = [[], [], []]
    for title, rows in sorted(sections.items(), key=lambda section: -len(section[1])):
        if rows:
            min(columns, key=lambda column: "".join(column).count("<tr>")).append(_section(title, rows))
    cells = "".join(
        f'<td width="33%"><table cellspacing="1">{"".join(column)}</table></td>' for column in columns
    )
    return f'<table width="100%"><tr>{cells}</tr></table>'


def _sheet(parent: QWidget, title: str, *widgets: QWidget) -> QDialog:
    dialog = QDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    box = QHBoxLayout(dialog)
    box.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        box.addWidget(widget)
    dialog.resize(min(parent.width() - 60, 1260), min(parent.height() - 60, 860))
    dialog.show()
    return dialog


def show_keys(parent: QWidget, commands: ActionTable) -> QDialog:
    text = QTextBrowser()
    text.document().setDocumentMargin(12)
    text.setHtml(key_sheet(commands))
    return _sheet(parent, "Keys and mouse", text)


class ManualText(QTextBrowser):
    linked = Signal(str)
    """The file name of the page that a link leads to."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.anchorClicked.connect(self._follow_link)

    def show_page(self, name: str) -> None:
        self.setSource(QUrl.fromLocalFile(str(MANUAL / name)), QTextDocument.ResourceType.MarkdownResource)
        self.document().setDocumentMargin(20)
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(4)
                style.setBorderCollapse(True)
                style.setTopMargin(8)
                style.setBottomMargin(8)
                frame.setFormat(style)
        for block in self._headings():
            spaced = block.blockFormat()
            spaced.setTopMargin(20 if spaced.headingLevel() > 1 else 0)
            spaced.setBottomMargin(6)
            QTextCursor(block).setBlockFormat(spaced)

    def _headings(self) -> list[QTextBlock]:
        blocks = map(self.document().findBlockByNumber, range(self.document().blockCount()))
        return [block for block in blocks if block.blockFormat().headingLevel()]

    def _scroll_to(self, anchor: str) -> None:
        """Qt gives the headings of Markdown no anchors."""
        for block in self._headings():
            if re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-") == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top))

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        url = QUrl(name)
        picture = QImage(str(MANUAL / (url.toLocalFile() or url.path())))
        return picture.scaledToWidth(min(picture.width(), 880), Qt.TransformationMode.SmoothTransformation)

    def _follow_link(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
            return
        if url.fileName().endswith(".md") and (MANUAL / url.fileName()).is_file():
            self.linked.emit(url.fileName())
        self._scroll_to(url.fragment())


def show_manual(parent: QWidget) -> QDialog:
    places = {name: place for place, name in enumerate(_PAGE_ORDER)}
    pages = sorted(MANUAL.glob("*.md"), key=lambda page: (places.get(page.stem, len(places)), page.name))
    contents, text = QListWidget(), ManualText()
    contents.setMaximumWidth(230)
    contents.setSpacing(3)
    contents.setWordWrap(True)
    for page in pages:
        heading = re.search(r"^# (.+)", page.read_text("utf-8"), re.MULTILINE)
        contents.addItem(heading[1] if heading else page.stem)
    contents.currentRowChanged.connect(lambda row: text.show_page(pages[row].name))
    text.linked.connect(lambda name: contents.setCurrentRow(pages.index(MANUAL / name)))
    contents.setCurrentRow(0)
    return _sheet(parent, "Manual", contents, text)


def show_about(parent: QWidget) -> None:
    text = f"{NOTICE}\n\nIt is under the MIT licence, and uses Qt under the LGPL. The manual has the notices."
    tell(parent, f"ECG Review {__version__}", text, warning=False).setIconPixmap(icon("app").pixmap(64, 64))
