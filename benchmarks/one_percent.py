"""The proven gap and the time at the default eps of 1%, over k and the power."""

from harness import DATA, header, row

import hubsite

KS = (1, 10, 100, 1000)

header("Network", "Power", *(f"k = {k:,}" for k in KS))
for path in (DATA / "roads" / "rome99.gr", DATA / "openflights" / "flights.csv"):
    network = hubsite.read_network(path)
    hubsite.solve(hubsite.Problem(network, k=100))  # loads the compiled kernels
    for power in (1, 2):
        cells = []
        for k in KS:
            problem = hubsite.Problem(network, k=k, power=power)
            result = hubsite.solve(problem)
            assert hubsite.verify(problem, result)
            short = "" if result.gap <= 0.01 else f" ({result.status})"
            cells.append(f"{result.gap:.2%} in {result.seconds:.2f} s{short}")
        row(path.stem, power, *cells)
