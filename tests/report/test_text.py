from hubsite.report.text import aligned


def test_numbers_line_up_on_their_decimal_points():
    rows = [["id", "trip"], ["1.25", "1,020"], ["b", "9.75"], ["c", "10.5"]]
    assert aligned(rows, left=1) == [
        "  id        trip",
        "  1.25  1,020",
        "  b         9.75",
        "  c        10.5",
    ]
