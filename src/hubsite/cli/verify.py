"""`hubsite verify`."""

import sys
from pathlib import Path
from typing import Annotated

from hubsite.cli.flags import argument
from hubsite.cli.progress import live_line


def command(
    folder: Annotated[Path, argument("DIR", "What `solve --out` wrote.")],
) -> None:
    """Check a saved plan's cost and bound, without the solver."""
    with live_line("Reading") as show:
        from hubsite.api.auditing import audit_plan
        from hubsite.report.summary import verify_summary
        from hubsite.runtime.kernels import check_compiler

        check_compiler()  # or the audit would blame the plan's inputs
        audit = audit_plan(folder, lambda share: show(f"Checking the bound: {share:.0%}"))
    print(verify_summary(audit))
    if not audit.verification:
        sys.exit(1)
