"""A plugin's result, checked and copied into plain values that every view can show."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from hrvviewer.analyses.protocol import Analysis, plugin_of
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import PluginError
from hrvviewer.model.palette import colour_hex
from hrvviewer.model.plot import Axis, Band, Bars, BeatMark, Handle, Layer, Line, Plot, Points
from hrvviewer.model.recording import LONGEST_RECORDING_S
from hrvviewer.model.result import Cell, Column, Event, Measure, Observation, Result, Table
from hrvviewer.model.wave_corrections import WaveMark
from hrvviewer.plugin_host.faults import NonsenseError, blamed_on, require

_Value = TypeVar("_Value")
NO_REASON = "the plugin gave no reason"
_LARGEST_NUMBER = 1e30
_THICKEST_PX = 100
_LONGEST_TEXT = 10_000
_MOST_ROWS = _MOST_POINTS = 1_000_000
_MOST_ITEMS = 200
_FARTHEST_MARK_MS = 2000
_ARRAYS = {Line: ("x", "y"), Points: ("x", "y"), Bars: ("x", "y"), Band: ("x", "low", "high")}


def checked_result(analysis: Analysis, result: object) -> Result:
    """Raises NonsenseError. `detail` is dropped, since only built-in views understand one."""
    found = of_kind(result, Result, "what run returned")
    measures = _by_name(found.measures, _measure, "measures")
    if found.reason is not None:
        reason = plain_text(found.reason, "a reason").strip() or NO_REASON
        measures = {q.name: Measure(None, q.unit, reason) for q in analysis.quantities}
        return Result(measures, reason=reason)
    tables = _by_name(found.tables, _table, "tables")
    for name in (*(quantity.name for quantity in analysis.quantities), *analysis.headline):
        require(name in measures, f"the result lacks the declared measure {name}")
    for quantity in analysis.quantities:
        unit = measures[quantity.name].unit
        require(unit == quantity.unit, f"{quantity.name} is in {unit!r}, not {quantity.unit!r}")
    for name in analysis.table_names:
        require(name in tables, f"the result lacks the declared table {name}")
    require(not isinstance(found.notes, str), "notes must be a tuple of texts")
    return Result(
        measures,
        tables,
        _by_name(found.plots, lambda plot: _plot(analysis, plot), "plots"),
        tuple(_event(event) for event in found.events),
        tuple(plain_text(note, "a note") for note in found.notes),
        statement=plain_text(found.statement, "the statement"),
        observations=tuple(_observation(observation) for observation in found.observations),
        close_up=None if found.close_up is None else _close_up(analysis, found.close_up),
    )


def _close_up(analysis: Analysis, close_up: Callable[[float], Plot]) -> Callable[[float], Plot]:
    """It is called long after `run`, so a fault becomes the caption of an empty plot."""
    require(callable(close_up), "close_up is not a function")

    def guarded(time_s: float) -> Plot:
        try:
            with blamed_on(plugin_of(analysis)):
                return _plot(analysis, close_up(time_s))
        except PluginError as error:
            return Plot("Failed", Axis(""), Axis(""), (), f"No picture: {error}.")

    return guarded


def of_kind(value: object, kind: type[_Value], what: str) -> _Value:
    if not isinstance(value, kind):
        raise NonsenseError(f"{what} is {type(value).__name__}, not {kind.__name__}")
    return value


def plain_text(value: object, what: str) -> str:
    require(len(text := of_kind(value, str, what)) <= _LONGEST_TEXT, f"{what} is too long")
    return str(text).encode(errors="replace").decode()


def plain_number(value: object, what: str, largest: float = _LARGEST_NUMBER) -> float:
    """Counts stay whole numbers."""
    if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
        raise NonsenseError(f"{what} is {type(value).__name__}, not a number")
    number = float(value) if isinstance(value, float | np.floating) else int(value)
    require(abs(number) <= largest, f"{what} is {number}")
    return number


def _by_name(items: Any, check: Callable[[Any], _Value], what: str) -> dict[str, _Value]:
    require(isinstance(items, Mapping), f"{what} must be a dictionary")
    require(len(items) <= _MOST_ITEMS, f"there are more than {_MOST_ITEMS} {what}")
    return {plain_text(name, f"a name among the {what}"): check(v) for name, v in items.items()}


def _optional_text(value: object, what: str) -> str | None:
    return None if value is None else plain_text(value, what)


def _measure(value: object) -> Measure:
    measure = of_kind(value, Measure, "a measure")
    return Measure(
        None if measure.value is None else plain_number(measure.value, "a measure's value"),
        plain_text(measure.unit, "a unit"),
        NO_REASON if measure.reason == "" else _optional_text(measure.reason, "a reason"),
        _optional_text(measure.wording, "a wording"),
    )


def _time_s(value: object) -> float:
    return plain_number(value, "a time", LONGEST_RECORDING_S)


def _cell(value: object, column: Column) -> Cell:
    if column.clock and value is not None:
        return _time_s(value)
    if value is None or isinstance(value, str):
        return _optional_text(value, "a cell")
    return plain_number(value, "a cell")


def _table(value: object) -> Table:
    table = of_kind(value, Table, "a table")
    columns = tuple(
        Column(
            plain_text(of_kind(column, Column, "a column").name, "a column's name"),
            plain_text(column.title, "a column's title").strip() or column.name,
            bool(column.clock),
            _by_name(column.wording, lambda text: plain_text(text, "a wording"), "wordings"),
        )
        for column in table.columns
    )
    require(len(table.rows) <= _MOST_ROWS, f"a table has more than {_MOST_ROWS:,} rows")
    rows = tuple(tuple(map(_cell, row, columns)) for row in table.rows) if columns else ()
    return Table(plain_text(table.title, "a table's title"), columns, rows, bool(table.printed))


def _event(value: object) -> Event:
    event = of_kind(value, Event, "an event")
    start_s, end_s = _time_s(event.start_s), _time_s(event.end_s)
    require(start_s <= end_s, "an event ends before it starts")
    return Event(plain_text(event.kind, "a kind"), start_s, end_s)


def _observation(value: object) -> Observation:
    found = of_kind(value, Observation, "an observation")
    title, description = plain_text(found.title, "a title"), plain_text(found.description, "a text")
    return Observation(_event(found.event), title, description, bool(found.urgent))


def _plot(analysis: Analysis, value: object) -> Plot:
    plot = of_kind(value, Plot, "a plot")
    require(len(plot.layers) <= _MOST_ITEMS, f"a plot has more than {_MOST_ITEMS} layers")
    layers = tuple(_layer(layer, plot.x.clock) for layer in plot.layers)
    title, caption, shade_title = (
        plain_text(text, "a plot's text") for text in (plot.title, plot.caption, plot.shade_title)
    )
    require(len(plot.handles) <= _MOST_ITEMS, f"a plot has more than {_MOST_ITEMS} handles")
    require(not (plot.handles and plot.x.log), "a plot with handles has a log axis")
    handles = tuple(_handle(analysis, handle) for handle in plot.handles)
    axes = _axis(plot.x), _axis(plot.y)
    return Plot(title, *axes, layers, caption, shade_title, bool(plot.bare), handles)


def _handle(analysis: Analysis, value: object) -> Handle:
    handle = of_kind(value, Handle, "a handle")
    x, origin, low, high = (
        float(plain_number(place, "a handle's place"))
        for place in (handle.x, handle.origin, *handle.limits)
    )
    require(low <= x <= high, "a handle lies outside its limits")
    if isinstance(moves := handle.moves, BeatMark):
        require(moves.mark in list(WaveMark), f"there is no wave mark {moves.mark!r}")
        require(max(origin - low, high - origin) <= _FARTHEST_MARK_MS, "a mark can go too far")
        moves = BeatMark(WaveMark(moves.mark), float(_time_s(moves.time_s)))
    else:
        numbers = [p.name for p in analysis.parameters if p.kind is not str]
        require(moves in numbers, f"a handle moves {moves!r}, which is no numeric parameter")
    title = plain_text(handle.title, "a handle's title")
    return Handle(title, x, (low, high), moves, origin, _colour(handle.colour))


def _colour(name: str) -> str:
    try:
        colour_hex(name)
    except (KeyError, IndexError, ValueError, AttributeError):
        raise NonsenseError(f"there is no colour {name!r}") from None
    return name


def _axis(value: object) -> Axis:
    axis, limits = of_kind(value, Axis, "an axis"), None
    if axis.limits is not None:
        low, high = (_time_s(v) if axis.clock else plain_number(v, "a limit") for v in axis.limits)
        require((0 if axis.log else -math.inf) < low < high, f"an axis runs from {low} to {high}")
        limits = low, high
    title, unit = plain_text(axis.title, "an axis title"), plain_text(axis.unit, "a unit")
    return Axis(title, unit, bool(axis.log), bool(axis.clock), limits)


def _layer(layer: Any, against_time: bool) -> Layer:
    require(type(layer) in _ARRAYS, f"a plot's layer is {type(layer).__name__}")
    names = [*_ARRAYS[type(layer)]]
    names += [name for name in ("shade", "time_s") if getattr(layer, name, None) is not None]
    fields: dict[str, Any] = {name: _array(getattr(layer, name)) for name in names}
    lengths = {len(array) for array in fields.values()}
    if texts := getattr(layer, "texts", ()):
        fields["texts"] = tuple(plain_text(text, "a point's text") for text in texts)
        lengths.add(len(texts))
    require(len(lengths) == 1, "the arrays of a plot's layer differ in length")
    if against_time:
        _time_s(np.nanmax(np.abs(fields["x"]), initial=0))
    if "shade" in fields:
        fields["shade"] = np.nan_to_num(fields["shade"]).clip(0, 1)
    for name in ("width", "size"):
        if hasattr(layer, name):
            most = _LARGEST_NUMBER if isinstance(layer, Bars) else _THICKEST_PX
            fields[name] = plain_number(getattr(layer, name), f"a layer's {name}", most)
            require(fields[name] >= 0, f"a layer's {name} is negative")
    fields["colour"] = _colour(layer.colour)
    checked: Layer = replace(layer, label=plain_text(layer.label, "a label"), **fields)
    return checked


def _array(values: object) -> Floats:
    array = np.array(values, dtype=float)
    require(array.ndim == 1, "the values of a plot must have one dimension")
    require(len(array) <= _MOST_POINTS, f"a plot's layer has more than {_MOST_POINTS:,} points")
    return np.where(np.abs(array) <= _LARGEST_NUMBER, array, np.nan)
