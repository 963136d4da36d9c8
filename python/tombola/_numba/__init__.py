"""Lets code that Numba compiles use the samplers. Numba finds `init` through an entry point."""


def init() -> None:
    from tombola._numba import calls  # noqa: F401
