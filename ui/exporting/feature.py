"""The actions that write exports and the report, as background jobs."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from ecgreview.progress import Progress, part

from ..actions import Action
from ..shell.errors import show_error
from ..shell.file_dialogs import ask_save

if TYPE_CHECKING:
    from ..window import Window


def ask_export(window: "Window") -> None:
    from .dialog import ExportDialog

    def chosen(kind: str, anonymous: bool) -> None:
        if not blind:
            window.preferences.set("export anonymous", anonymous)
        window.preferences.set("export kind", kind)
        ask_file(window, kind, anonymous)

    preferences, blind = window.preferences, window.session.snapshot.blind
    dialog = ExportDialog(
        window, preferences.get("export kind", "beats"), preferences.get("export anonymous", False), blind
    )
    dialog.chosen.connect(chosen)
    dialog.open()


def ask_subject(window: "Window", for_report: bool = False) -> None:
    from .subject_dialog import SubjectDialog

    dialog = SubjectDialog(window, window.session, "Write the report…" if for_report else "Save")
    if for_report:
        dialog.accepted.connect(lambda: ask_file(window, "report", window.session.snapshot.blind))
    dialog.open()


def ask_file(window: "Window", kind: str, anonymous: bool) -> None:
    from ecgreview.export.writers import WRITERS

    writer = WRITERS[kind]
    stem = "anonymous" if anonymous else window.files.stem
    source = window.session.review.ledger.keeper.source
    if source and source.name == stem + writer.suffixes[0]:
        stem += "-reviewed"
    filters = f"{writer.title} ({' '.join(f'*{suffix}' for suffix in writer.suffixes)})"
    ask_save(
        window,
        f"Export: {writer.title}",
        stem + writer.suffixes[0],
        filters,
        partial(_write, window, kind, anonymous),
    )


def _write(window: "Window", kind: str, anonymous: bool, path: Path) -> None:
    """The export is of the review as it is now, whatever is edited while it runs."""
    session, review, snapshot = window.session, window.session.review, window.session.snapshot

    def work(progress: Progress) -> None:
        from ecgreview.export.writers import export

        table = review.fresh_table(snapshot, part(progress, 0, 0.3))
        export(snapshot, table, review.summary_of(snapshot), path, kind, anonymous, part(progress, 0.3, 1))

    def done(_: None) -> None:
        if kind == "report":
            show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(path)))
            window.banner.withdraw("report")
            window.banner.post("report", f"The report is written: {path.name}", button=("Open it", show))
        else:
            session.say(f"Exported {path.name}")

    def failed(error: Exception) -> None:
        choices = {
            "Choose another name…": lambda: ask_file(window, kind, anonymous) if session.is_open else None
        }
        show_error(window, error, "Nothing was exported", choices)

    session.jobs.start(
        f"export {path}", work, done, title=f"Exporting {path.name}", failed=failed, essential=True
    )


def install(window: "Window") -> None:
    def marked() -> bool:
        return not window.session.review.ledger.awaits_analysis

    window.commands.add(
        Action(
            "subject",
            "Subject and conclusion…",
            partial(ask_subject, window),
            "File",
            group=35,
            icon="reader",
        ),
        Action(
            "export",
            "Export…",
            partial(ask_export, window),
            "File",
            ("Ctrl+E",),
            group=35,
            icon="export",
            tip="The beat table, annotations, EDF+, aECG, MATLAB or the report",
            toolbar=3,
            enabled=marked,
        ),
        Action(
            "report",
            "PDF report…",
            partial(ask_subject, window, True),
            "File",
            ("Ctrl+P",),
            group=35,
            icon="report",
            toolbar=4,
            enabled=marked,
        ),
    )
