# Sourced by ./run and ./check, from the project's folder: makes .venv and installs what is missing.

# What Qt and VTK need on Debian and Ubuntu, and do not bring.
LIBRARIES="libegl1 libgl1 libgl1-mesa-dri libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0
libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xkb1 fonts-dejavu-core"
# So that names in Chinese, Japanese, Korean and Hindi print in a report.
FONTS="fonts-wqy-microhei fonts-lohit-deva"

# Installs the Debian packages that are missing. Without the right to, it prints the line that does and fails.
install_packages() {
    command -v dpkg-query >/dev/null || return 0
    missing=""
    for package in "$@"; do
        # Newer releases add t64 to some names.
        dpkg-query -W -f='${Status}\n' "$package" "${package}t64" 2>/dev/null | grep -q "ok installed" ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" = 0 ]; then
        as_root=""
    elif sudo -n true 2>/dev/null; then
        as_root="sudo -n"
    else
        printf 'Some system packages are missing. This installs them:\n\n    sudo apt-get update && sudo apt-get install -y%s\n\n' "$missing" >&2
        return 1
    fi
    echo "Installing$missing" >&2
    $as_root apt-get update -qq >&2 || true
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

find_python() {
    for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "diagapp needs Python 3.11 or later. Install it, or name it in PYTHON." >&2
    return 1
}

# Installs the project with the extras in $1, unless that was done since its requirements or its folder last changed.
install_project() {
    if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null || install_packages "$(basename "$python")-venv"
        "$python" -m venv --clear .venv
    fi
    stamp=".venv/installed$1"
    state=$({ pwd; cat pyproject.toml constraints.txt; } | cksum)
    if [ "$(cat "$stamp" 2>/dev/null)" != "$state" ]; then
        echo "Installing diagapp into .venv, which takes a minute or two the first time" >&2
        .venv/bin/python -m pip install --quiet --constraint constraints.txt --editable ".$1"
        echo "$state" >"$stamp"
    fi
}
