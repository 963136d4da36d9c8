# Sourced by the scripts that build C, from the root of the checkout.

# CMake and Ninja come from PyPI, so the tests need only a compiler.
if [ ! -x .venv/bin/cmake ] || [ ! -x .venv/bin/ninja ]; then
    [ -x .venv/bin/pip ] || python3 -m venv .venv
    .venv/bin/pip install --quiet --disable-pip-version-check cmake ninja
fi
export PATH="$PWD/.venv/bin:$PATH" CMAKE_GENERATOR=Ninja

# Every CMake build then shares one compiled library.
mkdir -p "${CARGO_TARGET_DIR:-target}"
CARGO_TARGET_DIR=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)
export CARGO_TARGET_DIR
