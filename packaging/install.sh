#!/bin/sh
# Lies in the built Linux application. Adds it to this user's menu, and makes it open .ecgr files.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/256x256/apps"
{ grep -v '^Exec=' "$here/ecgreview.desktop" && printf 'Exec="%s/ecgreview" %%f\n' "$here"; } \
    >"$data/applications/ecgreview.desktop"
cp "$here/ecgreview-mime.xml" "$data/mime/packages/ecgreview.xml"
cp "$here/ecgreview.png" "$data/icons/hicolor/256x256/apps/ecgreview.png"
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
echo "ECG Review is in the menu. Leave this folder where it is: $here"
