"""From the stages' optima to a checked Result in the user's units."""

from .._planar.scaled import Scaled
from .._problem.problem import data_of
from .._result import CriterionRow, Location, PayoffRow, Result, Tables
from .runner import ONE_PLACE, Optimum, Runner
from .stages import Table


def location_of(scaled: Scaled, point: complex) -> Location:
    place, projection = scaled.to_user(point), data_of(scaled.problem).plane.projection
    if projection is not None:
        place = complex(projection.to_degrees(place)[0])
    return Location(place.real + 0.0, place.imag + 0.0)


def report(runner: Runner, table: Table, final: Optimum, unique: bool | None, remarks: tuple[str, ...] = ()) -> Result:
    scaled, own = runner.scaled, runner.scaled.problem.criteria
    _check(runner, table, final)
    criteria = tuple(
        CriterionRow(
            name,
            own[q].objective if q < len(own) else "extra",
            runner.for_user(q, final.values[q]),
            runner.for_user(q, level.ideal),
            runner.for_user(q, level.nadir),
            level.membership(final.values[q]),
        )
        for q, (name, level) in enumerate(zip(runner.names, table.levels, strict=True))
    )
    return Result(
        problem=scaled.problem,
        status="inaccurate" if runner.doubts else "optimal",
        location=location_of(scaled, final.point),
        satisfaction=min(row.membership for row in criteria),
        unique=unique,
        notes=(*runner.doubts, *remarks),
        _tables=Tables(
            criteria,
            tuple(
                PayoffRow(
                    location_of(scaled, row.point), tuple(runner.for_user(*pair) for pair in enumerate(row.values))
                )
                for row in table.rows
            ),
            tuple(runner.stages),
        ),
    )


def _check(runner: Runner, table: Table, final: Optimum) -> None:
    """What must hold between the stages, whoever solved them."""
    region = runner.scaled.region
    for optimum in (*table.rows, final):
        outside = region.violation(optimum.point)
        if outside > (runner.leeway + 8 * region.rounding) * max(1, abs(optimum.point)):
            runner.doubt(f"a reported point lies {outside * runner.scaled.unit:.2g} outside the region")
        for q, (best, level) in enumerate(zip(table.ideals, table.levels, strict=True)):
            leeway = best.noise[q] + optimum.noise[q] + runner.accuracy * level.span + ONE_PLACE
            if optimum.values[q] < best.values[q] - leeway:
                runner.doubt(f"a later stage beat the ideal of {runner.names[q]!r}, so that was no global optimum")
