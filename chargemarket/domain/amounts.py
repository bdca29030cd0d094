"""The ranges that numeric settings share."""

from typing import Annotated

from pydantic import Field

LARGEST = 1e6
"""No price, power or energy may pass this: beyond it the solver loses the small ones."""

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
