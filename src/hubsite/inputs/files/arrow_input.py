"""Handing a file's bytes to Arrow."""

from typing import Any

import pyarrow as pa


def arrow_input(*pieces: bytes) -> Any:
    """A stream over a copy in Arrow's own memory.

    Arrow's threads may let go of their input after a read has returned. For Python's memory that
    takes the interpreter, and aborts the process if it is just then shutting down.
    """
    buffer = pa.allocate_buffer(sum(map(len, pieces)))
    with pa.FixedSizeBufferWriter(buffer) as writer:
        for piece in pieces:
            writer.write(piece)
    return pa.BufferReader(buffer)
