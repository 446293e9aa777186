#!/bin/sh
# Add hrvviewer to this user's application menu and open saved reviews with it.
# With --remove, undo that.
set -eu

here=$(CDPATH= cd -- "$(dirname -- "$0")" && pwd)
program=${here%/*}/hrvviewer
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/hrvviewer.desktop
icon=$data/icons/hicolor/scalable/apps/hrvviewer.svg
type=$data/mime/packages/hrvviewer.xml

case "$*" in
"")
    case $program in
    *[\"\`\$\\%=]*)
        echo "A menu entry cannot name $program. Move it to a path without \" \` \$ \\ % or =." >&2
        exit 1
        ;;
    esac
    mkdir -p "${entry%/*}" "${icon%/*}" "${type%/*}"
    cat "$here/hrvviewer.svg" >"$icon"
    cat "$here/hrvviewer.xml" >"$type"
    while IFS= read -r line; do
        case $line in
        Exec=*) printf 'Exec="%s" --from-desktop %%f\n' "$program" ;;
        *) printf '%s\n' "$line" ;;
        esac
    done <"$here/hrvviewer.desktop" >"$entry"
    echo "hrvviewer is in the application menu. Run this again if you move the folder."
    ;;
--remove)
    rm -f "$entry" "$icon" "$type"
    ;;
*)
    echo "usage: $0 [--remove]" >&2
    exit 2
    ;;
esac

if [ -d "${type%/*}" ] && command -v update-mime-database >/dev/null; then
    update-mime-database "$data/mime"
fi
if [ -d "${entry%/*}" ] && command -v update-desktop-database >/dev/null; then
    update-desktop-database "${entry%/*}"
fi
