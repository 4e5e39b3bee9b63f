# PyInstaller's recipe for Linux, Windows and macOS. packaging/build_app.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from ecgreview.version import __version__

icon = str(Path(workpath).parent / "ecgreview.png")
analysis = Analysis(
    [str(Path(SPECPATH) / "launch.py")],
    datas=collect_data_files("ecgreview") + collect_data_files("reportlab"),
    # Commands, readers and views are imported by name when they are first needed.
    hiddenimports=[*collect_submodules("ecgreview"), *collect_submodules("ecgreview_ui"), "OpenGL.GL"],
    excludes=["dask", "distributed", "matplotlib", "pytest", "tkinter"],
)
# The graphics driver is the computer's own, and needs that computer's C++ library. Readline is GPL, and unused.
left_out = ("libstdc++.so", "libgcc_s.so", "libreadline.so", "readline.")
analysis.binaries = [entry for entry in analysis.binaries if not Path(entry[0]).name.startswith(left_out)]
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


programs = [program("ecgreview", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("ECG Review", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="ecgreview")

if sys.platform == "darwin":
    project = {"CFBundleTypeName": "ECG Review project", "CFBundleTypeExtensions": ["ecgr"], "CFBundleTypeRole": "Editor"}
    BUNDLE(
        folder,
        name="ECG Review.app",
        icon=icon,
        version=__version__,
        bundle_identifier="ecgreview",
        info_plist={"CFBundleDocumentTypes": [project], "NSHighResolutionCapable": True},
    )
