"""How to solve, as opposed to what to solve."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from hubsite.errors import InputError
from hubsite.model.checks import number, optional_limit, size_in_bytes, whole_number


@dataclass(frozen=True, kw_only=True)
class SchemeOptions:
    """The constants of ``method="ptas"``, which the paper's theorem leaves open.

    Attributes:
        rho: ρ, the precision of interfaces and rounded distances, from 2^-40 to 1/2.
        sigma: σ, the scaling probability factor. The larger, the fewer clients are badly cut.
        repetitions: How many decompositions to draw. The best answer is kept.
        program: ``"dominance"`` works bottom up; ``"table"`` is the paper's own table.
        max_states: The most states that the dynamic program may hold for one part.
    """

    rho: float = 2.0**-20
    sigma: float = 4.0
    repetitions: int = 2
    program: Literal["dominance", "table"] = "dominance"
    max_states: int = 10_000

    def __post_init__(self) -> None:
        if not 2.0**-40 <= number("rho", self.rho, positive=True) <= 0.5:
            raise InputError(f"rho must be between 2^-40 and 0.5, not {self.rho!r}.")
        number("sigma", self.sigma, positive=True)
        for name in ("repetitions", "max_states"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), 1))
        if self.program not in ("dominance", "table"):
            raise InputError(f"program must be 'dominance' or 'table', not {self.program!r}.")


class Options(NamedTuple):
    """The arguments of `solve`. These names are keys of ``settings`` in a saved plan."""

    eps: float
    time_limit: float | None
    seed: int
    threads: int | None
    method: str
    scheme: SchemeOptions | None  # set exactly when the method is ptas
    memory_limit: int | None = None  # in bytes

    @classmethod
    def checked(
        cls,
        eps: Any,
        time_limit: Any,
        seed: Any,
        threads: Any,
        method: Any,
        scheme: Any,
        memory_limit: Any = None,
    ) -> "Options":
        if method not in ("auto", "ptas"):
            raise InputError(f"method must be 'auto' or 'ptas', not {method!r}.")
        if not isinstance(scheme, SchemeOptions | None):
            raise InputError(f"scheme must be a hubsite.SchemeOptions, not {scheme!r}.")
        if scheme is not None and method != "ptas":
            raise InputError("The scheme's options apply only to the ptas method (--method ptas).")
        return cls(
            number("eps", eps),
            optional_limit("time_limit", time_limit),
            whole_number("seed", seed, 0),
            None if threads is None else whole_number("threads", threads, 1),
            method,
            (scheme or SchemeOptions()) if method == "ptas" else None,
            size_in_bytes("memory_limit", memory_limit),
        )
