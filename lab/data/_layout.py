"""Where a table's header and data are, among titles, units and footnotes."""

import re
from itertools import islice

import numpy as np

from lab.data._numbers import is_missing, is_number, is_word, number
from lab.data._source import Source, quoted
from lab.data._split import records, split
from lab.data._text import lines

_YEAR = re.compile(r"(19|20)\d\d")
_NOTE = re.compile(r'"?([*(©]|(sources?|notes?|quelle|fuente):)', re.IGNORECASE)


class Head:
    """The first rows that are not empty, and their first cells: enough to see the layout."""

    def __init__(self, text: str, separator: str) -> None:
        filled = (record for record in records(lines(text), separator) if any(record[1]))
        if not (found := list(islice(filled, 10))):
            raise ValueError("it is empty")
        found += islice(filled, min(90, 1000 // len(found[-1][1])))  # more rows, if they are short
        self.separator = separator
        self.rows, self.whole = zip(*found, strict=True)  # each one's line in the file, and cells
        self.lengths = np.array(list(map(len, self.whole)))
        width = min(self.lengths.max(), 200)
        self.cells = np.array([(cells + [""] * width)[:width] for cells in self.whole], object)

    def has_row_names(self, names: int, start: int, starts_quoted: bool = False) -> bool:
        """R's write.table starts each row with a label, for which the header has no cell."""
        rows = [cells for cells in self.whole[start : start + 20] if len(cells) > 1]
        labels = [cells[0] for cells in rows]
        fits = set(map(len, rows)) == {names + 1} and any(cells[-1] for cells in rows)
        if not fits or len(set(labels)) < len(labels):
            return False
        if self.separator == "," and is_number(labels[0]) and not starts_quoted:  # or half of 1,5
            return labels == [str(i + 1) for i in range(len(labels))]
        return all(label.isdigit() or not is_number(label) for label in labels)


def find_header(head: Head, source: Source) -> tuple[int | None, int]:
    """The positions in `head` of the header and of the first row of data."""
    if source.header is not None:
        return (0, 1) if source.header else (None, 0)
    cells = head.cells
    number_at = np.vectorize(is_number, otypes=[bool])(cells)
    word_at = ~number_at
    word_at[~number_at] = list(map(is_word, cells[~number_at]))
    if not (counts := number_at.sum(axis=1)).any():
        return 0, 1
    # A typical row of data shows which columns hold numbers; the first such row ends the preamble.
    typical = np.argsort(counts, kind="stable")[-((np.count_nonzero(counts) + 1) // 2)]
    numeric = number_at[typical]
    first = int(np.argmax(number_at[:, numeric].all(axis=1)))
    # A title has one cell; a header has more, counting the empty corner above an index.
    corner = (cells[:, 0] == "") & (cells[typical, 0] != "")
    filled = (cells != "").sum(axis=1)
    wide = filled + corner >= min(2, filled[typical])
    if head.separator == " ":  # any sentence splits at spaces, so its length has to fit
        labelled = head.has_row_names(head.lengths[typical] - 1, first)
        wide = np.isin(head.lengths[typical] - head.lengths, (0, int(labelled)))
    # Above the columns of numbers, a row of names has mostly words.
    words, numbers = word_at[:, numeric].sum(axis=1), number_at[:, numeric].sum(axis=1)
    has_names = wide & ((words > numbers) | (corner & word_at[:, 1:].all(axis=1)))

    if named := np.flatnonzero(has_names[:first]).tolist():
        top, is_header = _fullest([i for i in named if not numbers[i]] or named, head), True
        if numbers[top]:
            source.notice(f"took row {head.rows[top]} as the header, though it has numbers")
    else:
        is_title = word_at.any(axis=1) & ~(wide & (counts > 0))
        top = next((i for i in range(first) if not is_title[i]), first)
        is_header = _is_numbered_header(cells[top:], numeric, head.rows[top], source)
    if top:
        title = quoted(next(filter(None, head.whole[0])))
        source.notice(f"left out the text above row {head.rows[top]}, from {title}")
    start = top + is_header
    may_be_units = (words > 0) & (counts == 0) & (bool(named) and numeric.sum() > 1)
    # A cell that starts with a digit, or is a spreadsheet's error, shows a faulty row of data.
    while may_be_units[start] and not any(re.match(r"[#\d]", cell) for cell in cells[start]):
        source.notice(f"left out row {head.rows[start]}, below the header: it has no numbers")
        start += 1
    return top if is_header else None, start


def _fullest(candidates: list[int], head: Head) -> int:
    """The row with the most names; of equals the first, unless that looks like a title."""
    names = {i: set(filter(is_word, head.cells[i])) for i in candidates}
    best = candidates[0]
    for i in candidates:
        apart = head.rows[i] > head.rows[best] + 1
        phrase = len(names[best]) == 1 and " " in min(names[best])
        # Between spaces a title can be as long as a row, so the later row wins, unless of (units).
        sentence = head.separator == " " and not any(name[0] in "([" for name in names[i])
        if len(names[i]) + (apart or phrase or sentence) > len(names[best]):
            best = i
    return best


def _is_numbered_header(cells: np.ndarray, numeric: np.ndarray, row: int, source: Source) -> bool:
    """Whether a first row of numbers names the columns: years, 0, 1, 2, …, or a grid's labels."""
    across = list(filter(is_number, cells[0, numeric])) if len(cells) > 1 else []
    down, n = list(filter(is_number, cells[1:, 0])), len(across)
    corner = cells[0, 0] == "" and all(cells[1:, 0])
    from_zero = n > 0 and across == [str(i) for i in range(n)]
    rising = n > 1 and (np.diff([number(label, ".") for label in across]) > 0).all()
    # Mostly the same labels across and down, as in a table of trips between zones.
    distinct = len({*across}) == n and len({*down}) == len(down)
    square = distinct and 2 * len({*across} & {*down}) > max(min(n, len(down)), 2)
    if square and not (from_zero or is_number(cells[0, 0])):
        return True
    fractions = bool(re.search("[.,]", "".join(cells[1:, numeric].flat)))
    years = rising and all(map(_YEAR.fullmatch, across)) and not any(map(_YEAR.fullmatch, cells[1]))
    # 0, 1, 2, … are pandas's names if a word is among them, or if the rows below are not whole.
    words = [j for j in np.flatnonzero(numeric) if is_word(cells[0, j])]
    by_pandas = from_zero and n > 1 and (words or (n > 2 and fractions))
    if years or by_pandas or (corner and (from_zero or (rising and n > 2))):
        source.notice(f"took row {row} as the header; pass header=False if it is data")
        return True
    advice = f"pass header={row} if it holds the column names"
    if words:
        cell = f"row {row}, column {words[0] + 1}: {quoted(cells[0, words[0]])}"
        raise ValueError(f"{cell} is not a number; correct it, or {advice}")
    if (from_zero and (n > 1 or fractions)) or (rising and n > 8):  # seldom by chance
        source.notice(f"took row {row} as data; {advice}")
    return False


def without_footer(text: str, separator: str, source: Source) -> str:
    """Cut off the last lines with no numbers, if they stand apart or start like a footnote."""
    tail = text[-20_000:].split("\n")[-40:]
    cut, opening = len(tail), ""
    for i in range(len(tail) - 1, 0, -1):
        filled = list(filter(None, split(tail[i], separator)))
        is_data = any(is_number(cell) or is_missing(cell) for cell in filled)
        if tail[i].count('"') % 2 or (is_data and not filled[0].endswith(":")):
            break
        sentence = separator not in tail[i] and " " in tail[i]
        apart = not is_data and (sentence or not any(split(tail[i - 1], separator)))
        if filled and (apart or _NOTE.match(tail[i])):
            cut, opening = i, filled[0]
        elif is_data:
            break
    rest = text[: -len("\n".join(tail[cut:]))] if opening else ""
    if not re.search(r"\d", rest):  # no footer, or a table of nothing but text
        return text
    row = rest.count("\n") + 1
    source.notice(f"left out the end, from {quoted(opening)} in row {row}")
    return rest
