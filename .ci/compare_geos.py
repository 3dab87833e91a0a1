"""Compare the exact answers of the rectory command with those of GEOS.

Usage: compare_geos.py BINARY CORPUS [--time POLYGONS.shp]

Joins real layers from CORPUS/real, and random shapes on a grid, where most
meetings are degenerate. Exits with 1 on any difference. With --time, it also
times the touches self-join of a shapefile against shapely's STRtree.
Needs shapely and pyshp.
"""

import argparse
import csv
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapefile
import shapely

PREDICATES = ["intersects", "within", "contains", "equals", "touches"]
Pairs = list[tuple[int, int]]


@dataclass
class Layer:
    """The same features in an index and in GEOS, where the id is the position."""

    index: Path
    shapes: list[Any]


@dataclass
class Rectory:
    """The command under test, and a folder for its indexes."""

    binary: Path
    folder: Path

    def run(self, *args: str | Path) -> list[list[str]]:
        done = subprocess.run(
            [self.binary, *args], capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            sys.exit(done.stderr)
        return list(csv.reader(done.stdout.splitlines()))

    def load(self, source: Path, shapes: list[Any]) -> Layer:
        index = self.folder / f"{source.stem}.rtree"
        self.run("load", source, index, "--force")
        return Layer(index, shapes)

    def load_shapefile(self, path: Path) -> Layer:
        with path.open("rb") as file:
            shapes = shapefile.Reader(shp=file).shapes()
        return self.load(
            path, [shapely.geometry.shape(s) if s.points else None for s in shapes]
        )

    def load_shapes(self, name: str, shapes: list[Any]) -> Layer:
        source = self.folder / f"{name}.csv"
        source.write_text("WKT\n" + "".join(f'"{shape.wkt}"\n' for shape in shapes))
        return self.load(source, shapes)

    def join(self, a: Layer, b: Layer, *flags: str) -> Pairs:
        rows = self.run("join", a.index, b.index, "--format", "ids", *flags)
        return sorted((int(left), int(right)) for left, right in rows)


def geos_join(
    a: Layer, b: Layer, predicate: str, distance: float | None = None
) -> Pairs:
    tree = shapely.STRtree(b.shapes)
    if predicate == "equals":
        pairs = tree.query(a.shapes).T.tolist()
        return sorted((i, j) for i, j in pairs if a.shapes[i].equals(b.shapes[j]))
    return sorted(
        (i, j) for i, j in tree.query(a.shapes, predicate, distance).T.tolist()
    )


def report(title: str, total: int, wrong: Pairs) -> bool:
    print(
        f"{title}: {total} pairs, "
        + (f"{len(wrong)} DIFFER: {wrong[:5]}" if wrong else "equal")
    )
    return not wrong


def compare_pairs(title: str, ours: Pairs, theirs: Pairs) -> bool:
    repeated = [pair for pair, following in pairwise(ours) if pair == following]
    return report(title, len(theirs), sorted(set(ours) ^ set(theirs)) + repeated)


def is_same_geometry(ours: Any, theirs: Any, tolerance: float) -> bool:
    """Whether each lies in a thin buffer of the other."""
    return all(
        b.buffer(tolerance).covers(a) for a, b in [(ours, theirs), (theirs, ours)]
    )


def compare_intersections(
    rectory: Rectory, title: str, a: Layer, b: Layer, unit: float
) -> bool:
    rows = rectory.run(
        "join", a.index, b.index, "--intersection", "--fields", "geometry"
    )[1:]
    pairs = [(int(i), int(j), shapely.from_wkt(wkt)) for i, j, wkt in rows]
    valid = [
        (i, j, ours)
        for i, j, ours in pairs
        if a.shapes[i].is_valid and b.shapes[j].is_valid
    ]
    wrong = [
        (i, j)
        for i, j, ours in valid
        if not is_same_geometry(
            ours, a.shapes[i].intersection(b.shapes[j]), 1e-6 * unit
        )
    ]
    return report(f"{title}, shared geometry", len(valid), wrong)


def compare(rectory: Rectory, title: str, a: Layer, b: Layer, unit: float) -> bool:
    """Compare every kind of join. The unit is about the size of a small feature."""
    results = [
        compare_pairs(
            f"{title}, {p}", rectory.join(a, b, "--predicate", p), geos_join(a, b, p)
        )
        for p in PREDICATES
    ]
    near = rectory.join(a, b, "--distance", str(0.77 * unit))
    results.append(
        compare_pairs(f"{title}, near", near, geos_join(a, b, "dwithin", 0.77 * unit))
    )
    results.append(compare_intersections(rectory, title, a, b, unit))
    return all(results)


def random_shape(rng: random.Random) -> Any:
    """A valid shape whose outline does not meet itself.

    GEOS rounds a line's crossing with itself. And where a hole touches the middle of
    its shell's edge, GEOS 3.14 can say that B touches A but A does not touch B.
    """

    def path(fewest: int, most: int) -> list[tuple[int, int]]:
        return [
            (rng.randrange(7), rng.randrange(7))
            for _ in range(rng.randint(fewest, most))
        ]

    makers: list[Callable[[], Any]] = [
        lambda: shapely.MultiPoint(path(1, 3)),
        lambda: shapely.LineString(path(2, 4)),
        lambda: shapely.MultiLineString([path(2, 3), path(2, 2)]),
        lambda: shapely.Polygon(path(3, 7)),
        lambda: shapely.Polygon(path(4, 6), [path(3, 3)]),
        lambda: shapely.MultiPolygon(
            [shapely.Polygon(path(3, 5)), shapely.Polygon(path(3, 3))]
        ),
    ]
    make = rng.choice(makers)
    while True:
        shape = make()
        if shape.is_valid and (shape.boundary if shape.area else shape).is_simple:
            return shape


def timed(join: Callable[[], Pairs], times: list[tuple[float, float]]) -> Pairs:
    """Run the join, and note its seconds by the clock and of processor time."""
    start, used = time.perf_counter(), sum(os.times()[:4])
    pairs = join()
    times.append((time.perf_counter() - start, sum(os.times()[:4]) - used))
    return pairs


def time_touches(rectory: Rectory, path: Path) -> bool:
    """Time both in turn. Ours includes starting, reading the file and printing."""
    layer = rectory.load_shapefile(path)
    times: dict[str, list[tuple[float, float]]] = {"rectory": [], "STRtree": []}
    for _ in range(5):
        ours = timed(
            lambda: rectory.join(layer, layer, "--predicate", "touches"),
            times["rectory"],
        )
        theirs = timed(lambda: geos_join(layer, layer, "touches"), times["STRtree"])
    for name, runs in times.items():
        clock, processor = map(statistics.median, zip(*runs, strict=True))
        print(
            f"{name}: {clock:.2f} s by the clock, {processor:.2f} s of processor time"
        )
    return compare_pairs(f"{path.name}, touches", ours, theirs)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--time", type=Path, metavar="POLYGONS.shp")
    args = parser.parse_args()
    csv.field_size_limit(1 << 30)

    with tempfile.TemporaryDirectory() as folder:
        rectory = Rectory(args.binary.resolve(), Path(folder))
        names = [
            "naturalearth_cities",
            "ne_110m_admin_0_countries",
            "blockgroups",
            "streets",
        ]
        cities, countries, blocks, streets = (
            rectory.load_shapefile(args.corpus / "real" / f"{name}.shp")
            for name in names
        )
        rng = random.Random(1)
        grid = rectory.load_shapes("grid", [random_shape(rng) for _ in range(150)])
        results = [
            compare(rectory, "cities and countries", cities, countries, 1),
            compare(rectory, "countries", countries, countries, 1),
            compare(rectory, "block groups", blocks, blocks, 0.001),
            compare(rectory, "streets", streets, streets, 100),
            compare(rectory, "random shapes", grid, grid, 1),
        ]
        if args.time:
            results.append(time_touches(rectory, args.time))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
