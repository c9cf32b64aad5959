"""What a criterion measures. Each objective is one class in one file, and the rest of the package asks for traits."""

from . import median, center, tail, uncovered, exposed, cost  # noqa: F401, I001  (in the order in which messages list them)
from .objective import OBJECTIVES, Objective, Ramp, Sum, values_of_service
from .terms import Terms, Trips

__all__ = ["OBJECTIVES", "Objective", "Ramp", "Sum", "Terms", "Trips", "values_of_service"]
