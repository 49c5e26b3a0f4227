"""Labels that a user names, read as the data was."""

from decimal import Decimal

from annotated.errors import InputError
from annotated.streams.column import encoded
from annotated.streams.meaning.spellings import style_of
from annotated.streams.missing import KEPT_LABEL
from annotated.streams.reading import Meaning, Reading
from annotated.values.ordering import MARK
from annotated.values.readings import MISSING_WORDS, ColumnReading
from annotated.values.single import read_value, show_value
from annotated.values.spelling import DECIMAL, PADDED, normal, spelling
from annotated.values.zones import zone_named


def label_for(given: object, reading: Reading) -> object:
    """The label that the input would have where it held this value."""
    meaning, fault = reading.meaning or Meaning(), None
    typed = [column for column in meaning.labels if column.type not in (None, "text")]
    is_word = isinstance(given, str) and given in (*MISSING_WORDS, *(reading.null or ()), KEPT_LABEL.decode())
    for column in () if is_word else typed:
        try:
            given, fault = _label(given, column, reading.zone), None
            break
        except InputError as error:
            fault = error
    if fault and len(typed) == len(meaning.labels):
        raise fault
    as_stored = reading.format in (None, "npy") or (reading.format == "parquet" and not reading.by_value)
    if isinstance(given, str) and (meaning.tidy or not as_stored):
        given = normal(given, reading.tokens)
    if meaning.order != "number":
        return given
    form, value = spelling(text := encoded(given))
    return MARK + (str(value) if form <= DECIMAL and not reading.tokens else text.decode(errors="replace"))


def _label(given: object, column: ColumnReading, zone: str | None) -> object:
    value = read_value(given, column, zone)
    if column.type != "time":
        return show_value(value)
    from annotated.streams.meaning.columns import time_label

    assert not isinstance(value, str | Decimal)
    return time_label(value, zone_named(zone))


def other_spelling(item: str, first: str) -> str | None:
    """The type as which an item that never occurs might, judging by how the input's `first` label is written."""
    forms = [spelling(label.removeprefix(MARK).encode(errors="replace"))[0] for label in (item, first)]
    if PADDED in forms and max(forms) == PADDED:
        return "number" if forms[0] != forms[1] or len(item) != len(first) else None
    ours, theirs = style_of(item.removeprefix(MARK)), style_of(first.removeprefix(MARK))
    if forms[0] <= DECIMAL or not ours or not theirs or ours.type != theirs.type:
        return None
    return ours.type if (ours.frame, ours.places) != (theirs.frame, theirs.places) or ours.is_filled else None
