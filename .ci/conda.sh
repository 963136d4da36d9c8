# Sourced by the scripts that test with other tools, from the root of the checkout.

# conda_tools NAME PACKAGE...
# Sets $home to a directory for NAME, and $tools to the programs in it of these packages from
# conda-forge. The environment is kept until the list changes.
conda_tools() {
    home=$(realpath -m "${CARGO_TARGET_DIR:-target}/$1")
    tools="$home/env/bin"
    shift
    local list="$home/env/packages.txt"
    if [ "$(cat "$list" 2>/dev/null)" = "$*" ]; then
        return
    fi
    if ! command -v micromamba >/dev/null; then
        echo "$0 needs micromamba on PATH, to install: $*" >&2
        echo "scripts/test runs the tests with your own tools, and needs no micromamba." >&2
        exit 1
    fi
    rm -rf "$home/env"
    micromamba create --yes --quiet --prefix "$home/env" \
        --override-channels --channel conda-forge "$@"
    echo "$*" >"$list"
}

# The same, for packages that include a Python. Sets $python too.
conda_python() {
    conda_tools "$@"
    python="$tools/python"
}

# Lets $python import this checkout, with the abi3 extension that scripts/setup built. The package's
# record is copied too, since Numba finds its entry point there.
use_built_extension() {
    if ! compgen -G "python/tombola/_native.abi3.*" >/dev/null; then
        echo "$0 needs the extension: run scripts/setup first." >&2
        exit 1
    fi
    local packages
    packages=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    rm -rf "$packages"/tombola-*.dist-info
    cp -r .venv/lib/python*/site-packages/tombola-*.dist-info "$packages"
    echo "$PWD/python" >"$packages/tombola.pth"
}
