"""Where a pickle of release 0.1.0 looks for `KMedoids`."""

from hubsite.api.estimator import KMedoids

__all__ = ["KMedoids"]
