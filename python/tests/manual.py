"""The Python examples in the docs."""

from pathlib import Path


def examples(page):
    text = (Path(__file__).parents[2] / page).read_text(encoding="utf-8")
    return [block.split("```")[0] for block in text.split("```python\n")[1:]]
