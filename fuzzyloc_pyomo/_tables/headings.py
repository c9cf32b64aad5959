"""Naming a table's columns: by the user's own `columns`, or else by the headings that people use."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from .._base.errors import InputError, suggestion

POINT_KEYS = ("wkt", "lat_lon", "lon_lat", "x_y")  # both coordinates in one cell
KEYS = (
    *("name", "x", "y", "lon", "lat", *POINT_KEYS, "distance", "node", "open", "candidate"),
    *("from", "to", "length", "oneway"),
    *("facility", "versus", "judgement", "lower", "modal", "upper", "expert", "preferred"),
)

USUAL_AXES = {"x": ("x",), "y": ("y",), "lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")}
METRES = {"km": 1000.0, "mi": 1609.344, "m": 1.0, "ft": 0.3048}
_OTHER = {
    "x": ("easting", "eastings", "rechtswert", "ostwert"),
    "y": ("northing", "northings", "hochwert", "nordwert"),
    "lon": ("longitud", "longitudine", "langengrad", "laengengrad", "lengtegraad", "долгота", "经度", "経度"),
    "lat": ("latitud", "latitudine", "breitengrad", "breedtegraad", "широта", "纬度", "緯度"),
}
# Words that may stand beside an axis, as in POINT_X and decimalLatitude
_BESIDE_AN_AXIS = re.compile(
    r"coord(inates?|enada|onnee|s)?|koord(inate)?|point|pos(ition)?|centroid|utm|decimal|deg(rees?)?|dd|wgs(84)?|gps|geo"
)
_UNIT = re.compile(r"\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:[_/ ]| in )(km|mi|m|ft)|(°\s*[nsew]?))$")
_DEGREE_UNIT = re.compile(r"(°|º|deg(rees?)?|grad|decimal|dd|dms|wgs ?84|[nsewxy]|north|south|east|west|[ ,.])*")
_HEMISPHERE = re.compile(
    r"ns|sn|[eo]w|we|eo|northsouth|eastwest|hemi?|.*hemis[pf].*"
    r"|(gps)?(lat(itude)?|lo?ng?|longitude)(hemi?|dir(ection)?|ref|sign|side|ns|ew)"
)


def check_frame(frame: Any, what: str) -> None:
    if not isinstance(frame, pd.DataFrame):
        library = type(frame).__module__.partition(".")[0]
        kind = type(frame).__name__ if library == "builtins" else f"{library} {type(frame).__name__}"
        cure = "its to_pandas()" if hasattr(frame, "to_pandas") else "pandas.DataFrame(...)"
        raise InputError(f"{what} must be a pandas DataFrame, not a {kind}; convert it with {cure}")


def fold(label: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(label)).split()).casefold()


def unit_of(label: object) -> str:
    """The unit at the end of a heading, as in "x (km)", or ''."""
    unit = _UNIT.search(fold(label))
    return "".join(unit.groups("")).strip() if unit else ""


def letters_of(label: object) -> str:
    """A heading without its unit, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", _UNIT.sub("", fold(label)))))


def words_of(label: object) -> list[str]:
    """The words of "from_id", "InputID" and "Travel time", in lower case and without accents."""
    text = "".join(sign for sign in unicodedata.normalize("NFKD", str(label)) if not unicodedata.combining(sign))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def find_column(labels: Iterable[Hashable], *spellings: str) -> Hashable | None:
    """The one label that is written in one of these ways, if there is any."""
    wanted = {fold(spelling) for spelling in spellings}
    return _only([label for label in labels if fold(label) in wanted])


def _only(found: list[Hashable]) -> Hashable | None:
    if len(found) > 1:
        raise InputError(f"the columns {found[0]!r} and {found[1]!r} mean the same; rename or remove one")
    return found[0] if found else None


def weight_column(labels: Iterable[Hashable], wanted: str) -> Hashable:
    labels = list(labels)
    found = wanted if labels.count(wanted) == 1 else find_column(labels, wanted)
    if found is None:
        raise InputError(f"the facilities have no column {wanted!r}; {suggestion(wanted, map(str, labels))}")
    return found


def counts_backwards(label: object) -> bool:
    """Whether a heading gives degrees west or south, as in "Longitude (°W)"."""
    words = set(re.findall("[a-z]+", fold(label)))
    if words.isdisjoint(USUAL_AXES["lon"] + USUAL_AXES["lat"]):
        words = set(re.findall("[a-z]+", unit_of(label)))
    return not words.isdisjoint({"w", "west", "s", "south"}) and words.isdisjoint({"e", "east", "n", "north"})


def heads_hemisphere(label: object) -> bool:
    return bool(_HEMISPHERE.fullmatch(letters_of(label)))


def axis_of(label: object) -> str | None:
    """Which of x, y, lon and lat a heading stands for, if any."""
    word = _BESIDE_AN_AXIS.sub("", letters_of(label))
    for axis in USUAL_AXES:
        if word in USUAL_AXES[axis] + _OTHER[axis] and (axis in "xy" or _DEGREE_UNIT.fullmatch(unit_of(label))):
            return axis
    return None


class Headings:
    """The user's `columns`: for each key, the heading or headings that the tables have in its place."""

    def __init__(self, given: Any = None) -> None:
        given = {} if given is None else given
        if not isinstance(given, Mapping):
            raise InputError(f'columns is {given!r}; give keys with their headings, as in name = "Town"')
        self._given: dict[str, list[str]] = {}
        for key, value in given.items():
            if key not in KEYS:
                raise InputError(f"unknown key {key!r} in [columns]; {suggestion(key, KEYS)}")
            headings = list(value) if isinstance(value, list | tuple) else [value]
            if not headings or not all(type(heading) in (str, int) and fold(heading) for heading in headings):
                raise InputError(f"{key} is {value!r} in [columns]; give a heading, or a list of them")
            self._given[key] = [str(heading) for heading in headings]
        self._unseen = {(key, fold(heading)): heading for key in self._given for heading in self._given[key]}

    def named(self, labels: Iterable[Hashable], key: str) -> list[Hashable]:
        """The labels that the user gave for the key."""
        wanted = {fold(heading) for heading in self._given.get(key, ())}
        found = [label for label in labels if fold(label) in wanted] if wanted else []
        for label in found:
            self._unseen.pop((key, fold(label)), None)
        return found

    def find(self, labels: Iterable[Hashable], key: str, spellings: Iterable[str] = ()) -> Hashable | None:
        """The user's label for the key, or else the key itself, or else one with the letters of a spelling."""
        labels = list(labels)
        if named := self.named(labels, key):
            return _only(named)
        loose = {letters_of(spelling) for spelling in spellings} - {""}
        return _only(
            [label for label in labels if label == key]
            or [label for label in labels if fold(label) == fold(key)]
            or [label for label in labels if letters_of(label) in loose and unit_of(key) in ("", unit_of(label))]
        )

    def coordinates(self, labels: Iterable[Hashable]) -> dict[str, Hashable]:
        """The labels of x and y, or of lon and lat. Empty where there is no such pair."""
        labels = list(labels)
        named = {axis: _only(self.named(labels, axis)) for axis in USUAL_AXES}
        pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if any(named[axis] is not None for axis in pair)]
        pairs = pairs or [("x", "y"), ("lon", "lat")]
        for usual_only in (True, False):
            found = []
            for pair in pairs:
                both = {a: _axis_label(labels, a, usual_only) if named[a] is None else named[a] for a in pair}
                if None not in both.values():
                    found.append(both)
            if len(found) > 1:
                first, second = (", ".join(map(str, both.values())) for both in found)
                raise InputError(f"there are both {first} and {second}; name the pair to use under [columns]")
            if found:
                check_same_unit(found[0])
                return found[0]
        return {}

    def renamed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame with the keys in place of the user's headings, and without the columns that those overrule."""
        named = {key: _only(self.named(frame.columns, key)) for key in self._given}
        keys = {label: key for key, label in named.items() if label is not None}
        if not keys:
            return frame
        overruled = [label for label in frame.columns if fold(label) in keys.values()]
        if set(keys.values()) & {*USUAL_AXES, *POINT_KEYS}:
            kept = self.coordinates(frame.columns).values() if set(keys.values()) & set(USUAL_AXES) else ()
            overruled += [label for label in frame.columns if axis_of(label) and label not in kept]
        return frame.drop(columns=[label for label in overruled if label not in keys]).rename(columns=keys)

    def check_all_seen(self) -> None:
        """After the last table, so that a mistyped heading is not passed over."""
        for (key, _), heading in self._unseen.items():
            raise InputError(f"no table has the column {heading!r} that [columns] gives for {key}; check its spelling")


def _axis_label(labels: list[Hashable], axis: str, usual_only: bool) -> Hashable | None:
    if usual_only:
        return find_column(labels, *USUAL_AXES[axis])
    return _only([label for label in labels if axis_of(label) == axis])


def check_same_unit(pair: Mapping[str, Hashable]) -> None:
    units = {unit_of(label) for label in pair.values()} & METRES.keys()
    if "x" in pair and len(units) > 1:
        raise InputError(f"{pair['x']!r} and {pair['y']!r} differ in their unit; give both in the same")


def no_coordinates(labels: Iterable[Hashable], what: str) -> InputError:
    shown = ", ".join(repr(label) for label in list(labels)[:12]) or "none"
    return InputError(
        f"the {what} need the columns x and y, or lon and lat; their columns are {shown};"
        ' rename two, or name them under [columns], as in x = "East"'
    )


def coordinate_columns(labels: Iterable[Hashable]) -> tuple[Hashable, Hashable, bool]:
    """The labels of the two coordinates, and whether they are longitude and latitude."""
    labels = list(labels)
    found = Headings().coordinates(labels)
    if not found:
        raise no_coordinates(labels, "facilities")
    x, y = found.values()
    return x, y, "lon" in found
