"""Tables in Parquet and Feather files, through pyarrow."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError
from .._tables.account import record
from .source import check_size
from .table import BLOCK_CELLS, HEAD_ROWS, Block, Table, as_text


def read_columnar(path: Path, source: str, kind: str, limit: int, what: str) -> Table:
    try:
        import pyarrow
    except ImportError:
        cure = "install it with pip install 'fuzzyloc_pyomo[parquet]', or save the table as CSV"
        raise InputError(f"this is a {kind} file, which needs the extra 'parquet'; {cure}") from None
    try:
        stored = stored_table(path, kind, limit, what)
        frame = stored.to_pandas(integer_object_nulls=True)  # or long ids beside a gap lose digits
    except (pyarrow.ArrowException, OSError):
        raise InputError(f"this is not a sound {kind} file; save it again") from None
    header = [str(label).strip() for label in frame.columns]
    if frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex):
        header = [*(str(name or "") for name in frame.index.names), *header]
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise InputError(f"there are no {what} in the file; give one in each row")
    record(source, "format", kind)
    sample = [[as_text(cell).strip() for cell in row] for row in _cells(frame.iloc[:HEAD_ROWS])]
    return Table(source, header, 1, sample, partial(_blocks, frame))


def has_shapes(path: Path) -> bool:
    """Whether it is GeoParquet, as far as can be told: without pyarrow, it is refused as any Parquet file is."""
    with suppress(ImportError, ValueError, OSError), path.open("rb") as file:
        if file.read(4) == b"PAR1":
            import pyarrow.parquet

            return b"geo" in (pyarrow.parquet.read_schema(file).metadata or {})
    return False


def stored_table(path: Path, kind: str, limit: int, what: str) -> Any:
    """Batch by batch, since a small file may unpack to any size."""
    import pyarrow.parquet

    batches, rows, size = [], 0, 0
    with path.open("rb") as file:  # given a path, pyarrow would also take an address
        if kind == "Parquet":
            reader = pyarrow.parquet.ParquetFile(file)
            schema, stream = reader.schema_arrow, reader.iter_batches()
        else:
            reader = pyarrow.ipc.open_file(file)
            schema, stream = reader.schema, map(reader.get_batch, range(reader.num_record_batches))
        for batch in stream:
            batches.append(batch)
            rows, size = rows + len(batch), size + batch.nbytes
            input_limits.check_count(rows, limit, what)
            check_size(size, input_limits.TABLE_BYTES, "table when unpacked")
    return pyarrow.Table.from_batches(batches, schema)


def _cells(frame: pd.DataFrame) -> np.ndarray:
    cells = np.empty(frame.shape, dtype=object)
    for position, (_, column) in enumerate(frame.items()):
        own = column if column.dtype.kind == "f" else column.astype(object).map(str)
        cells[:, position] = np.where(column.isna(), "", own.to_numpy(object))
    return cells


def _blocks(frame: pd.DataFrame, _plain_numbers: object) -> Iterator[Block]:
    step = max(BLOCK_CELLS // frame.shape[1], HEAD_ROWS)
    for start in range(0, len(frame), step):
        cells = _cells(frame.iloc[start : start + step])
        yield Block(np.arange(len(cells)) + start + 2, cells)
