"""Draw the README's chart from the table of ratios that `bench compare` prints.

Usage: python benches/chart.py docs/performance.md > docs/images/speed.svg
"""

import sys
from html import escape
from pathlib import Path

# A row of the results, and its label in the chart.
ROWS = {
    "1-hit windows, mapped": "Window, 1 hit",
    "100-hit windows, mapped": "Window, 100 hits",
    "10000-hit windows, mapped": "Window, 10,000 hits",
    "10 nearest, mapped": "10 nearest",
    "Self-join, one thread": "Self-join",
    "Bulk load": "Bulk load (ours is synced)",
}
PEER = "packed_spatial_index"
WIDTH, LEFT, TOP, STEP, UNIT = 720, 200, 64, 30, 130


def mean_ratios(results: str) -> dict[str, float]:
    """The mean of each row against the peer, from the table of ratios."""
    lines = (
        results.split("## Ratios")[1]
        .split("\n\n| Set")[0]
        .split("\n## ")[0]
        .splitlines()
    )
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in lines
        if line[:1] == "|"
    ]
    mean = rows[0].index("mean")
    return {row[0]: float(row[mean].rstrip("x")) for row in rows if row[2] == PEER}


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def chart(ratios: dict[str, float]) -> str:
    bottom = TOP + STEP * len(ROWS)
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 36}" '
            'font-family="sans-serif" font-size="14" fill="#222">'
        ),
        '<rect width="100%" height="100%" fill="#fff"/>',
        text(
            16,
            26,
            f"Rectory from a file, against {PEER} in memory",
            'font-weight="bold"',
        ),
        text(
            16, 46, "Times as fast; geometric mean over five data sets", 'fill="#666"'
        ),
    ]
    for nth, (row, label) in enumerate(ROWS.items()):
        top, ratio = TOP + STEP * nth, ratios[row]
        colour = "#2a6fb0" if ratio >= 1 else "#c2703d"
        parts += [
            text(LEFT - 10, top + 16, label, 'text-anchor="end"'),
            f'<rect x="{LEFT}" y="{top}" width="{ratio * UNIT:.0f}" height="22" fill="{colour}"/>',
            text(
                LEFT + ratio * UNIT + 6, top + 16, f"{ratio:.1f}\N{MULTIPLICATION SIGN}"
            ),
        ]
    parts += [
        f'<path d="M{LEFT + UNIT} {TOP - 6}V{bottom + 2}" stroke="#222" stroke-dasharray="4 3"/>',
        text(
            LEFT + UNIT, bottom + 20, "equal speed", 'text-anchor="middle" fill="#666"'
        ),
        "</svg>",
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(chart(mean_ratios(Path(sys.argv[1]).read_text(encoding="utf-8"))))
