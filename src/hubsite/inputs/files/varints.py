"""The whole numbers of protocol buffers and Thrift, in which PBF and Parquet are written."""


def varint(data: bytes, start: int) -> tuple[int, int]:
    """A number in groups of seven bits, and the position after it: the end, if it is faulty."""
    value = 0
    for count, byte in enumerate(data[start : start + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, start + count + 1
    return 0, len(data)
