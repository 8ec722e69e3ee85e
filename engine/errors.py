"""The engine's exceptions.

A message says what is wrong, the value seen, and which parameter to change. Parameters are
named as in Processing, in upper case.
"""


class TerraFitError(Exception):
    """A failure whose message is fit to show to a user."""


class InputError(TerraFitError, ValueError):
    """The data or the settings do not allow a result."""


class MissingDependency(TerraFitError, ImportError):
    """A library is not installed; the message says how to get it."""


class ClusterError(TerraFitError):
    """The Dask cluster cannot be reached, does not match, or failed."""


class Cancelled(TerraFitError):
    """The user stopped the run."""
