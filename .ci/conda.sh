# Sourced by the scripts that test on another Python, from the root of the checkout.

# conda_python NAME PACKAGE...
# Sets $home to a directory for NAME, and $python to an interpreter in it with these packages from
# conda-forge. The environment is kept until the list changes.
conda_python() {
    home=$(realpath -m "${CARGO_TARGET_DIR:-target}/$1")
    python="$home/python/bin/python"
    shift
    local list="$home/python/packages.txt"
    if [ -x "$python" ] && [ "$(cat "$list" 2>/dev/null)" = "$*" ]; then
        return
    fi
    if ! command -v micromamba >/dev/null; then
        echo "$0 needs micromamba on PATH, to install: $*" >&2
        echo "scripts/test runs the tests on your own Python, and needs no micromamba." >&2
        exit 1
    fi
    rm -rf "$home/python"
    micromamba create --yes --quiet --prefix "$home/python" \
        --override-channels --channel conda-forge "$@"
    echo "$*" >"$list"
}

# Lets $python import this checkout, with the abi3 extension that scripts/setup built.
use_built_extension() {
    if ! compgen -G "python/tombola/_native.abi3.*" >/dev/null; then
        echo "$0 needs the extension: run scripts/setup first." >&2
        exit 1
    fi
    export PYTHONPATH="$PWD/python"
}
